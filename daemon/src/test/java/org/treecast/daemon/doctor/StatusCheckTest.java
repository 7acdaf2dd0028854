package org.treecast.daemon.doctor;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import org.junit.jupiter.api.Test;
import org.treecast.config.Delivery;
import org.treecast.daemon.rig.SampleStatus;
import org.treecast.overlay.app.BottleneckInfo;
import org.treecast.overlay.app.Finding;
import org.treecast.overlay.app.GatewayStatus;
import org.treecast.overlay.app.NodeStatus;
import org.treecast.overlay.app.UplinkInfo;

class StatusCheckTest {
    private static final UplinkInfo FULL = new UplinkInfo(3_125_000L, false, 3_100_000, true);

    @Test
    void aSlowMemberIsNamedAndNobodyElse() {
        var slow = new BottleneckInfo("cedar", false, 470_000, null, 0);

        List<Finding> findings = examine(SampleStatus.AMPLE, SampleStatus.group(Delivery.RELIABLE, slow, false));

        assertThat(findings).extracting(Finding::check).containsExactly("slow-member");
        assertThat(findings.get(0).problem()).isTrue();
        assertThat(findings.toString())
                .contains("cedar", "3.8 Mbit/s", "live delivery")
                .doesNotContain("amber", "birch");
    }

    @Test
    void aFullUplinkIsNotBlamedOnTheNeighbours() {
        List<Finding> findings = examine(FULL, SampleStatus.group(Delivery.LIVE, null, false));

        assertThat(findings).extracting(Finding::check).containsExactly("uplink-full");
        assertThat(findings.toString())
                .contains("25.0 Mbit/s", "a faster uplink")
                .doesNotContain("birch", "cedar");
    }

    @Test
    void aFullUplinkHidesNoMemberThatIsMissing() {
        List<Finding> findings = examine(FULL, SampleStatus.group(Delivery.LIVE, null, false, "birch"));

        assertThat(findings).extracting(Finding::check).containsExactly("uplink-full", "laggard");
        assertThat(findings.toString()).contains("birch").doesNotContain("cedar");
    }

    @Test
    void withNoBottleneckAllLaggardsAreNamed() {
        assertThat(examine(SampleStatus.AMPLE, SampleStatus.group(Delivery.LIVE, null, false))
                        .toString())
                .contains("birch, cedar cannot keep up");
    }

    @Test
    void aDeclaredUplinkThatPacesAFileIsANoteThatNamesTheOption() {
        var declared = new UplinkInfo(3_125_000L, true, 3_100_000, true);
        var own = new BottleneckInfo("amber", true, 3_125_000, null, 0);

        assertThat(examine(declared, SampleStatus.group(Delivery.RELIABLE, own, false)))
                .hasSize(2)
                .allMatch(finding -> !finding.problem() && finding.cure().contains("with a higher --uplink"));
    }

    @Test
    void aStarvedHostIsToldAndSoIsTheUplinkToBlame() {
        var other = new BottleneckInfo("dune", true, 1_500_000, 1_250_000L, 3);

        List<Finding> findings = examine(SampleStatus.AMPLE, SampleStatus.group(Delivery.LIVE, other, true));

        assertThat(findings)
                .allMatch(Finding::problem)
                .extracting(Finding::check)
                .containsExactly("bottleneck", "starved");
        assertThat(findings.get(0).toString())
                .contains("uplink of dune", "12.0 Mbit/s", "10.0 Mbit/s", "3 of the members", "relays", "lower the");
    }

    private static List<Finding> examine(UplinkInfo uplink, NodeStatus.GroupEntry group) {
        return StatusCheck.of(SampleStatus.of(uplink, group), GatewayStatus.NONE, List.of());
    }
}
