package org.treecast.daemon.doctor;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Optional;
import org.junit.jupiter.api.Test;
import org.treecast.daemon.rig.SampleStatus;
import org.treecast.overlay.app.Finding;
import org.treecast.overlay.app.LaneInfo;
import org.treecast.overlay.app.NodeStatus;
import org.treecast.overlay.app.TimingInfo;
import org.treecast.overlay.env.Transport;

class TimingCheckTest {
    @Test
    void aLatencyThatIsEnoughIsNotMentioned() {
        assertThat(examine(150L, false)).isEmpty();
        assertThat(examine(null, true)).isEmpty();
    }

    @Test
    void aLatencyThatIsTooShortIsANoteUntilMessagesSuffer() {
        assertThat(examine(260L, false).orElseThrow().problem()).isFalse();

        Finding finding = examine(260L, true).orElseThrow();

        assertThat(finding.problem()).isTrue();
        assertThat(finding.toString()).contains("3 messages have come late and 4 were missed", "--latency 260ms");
    }

    @Test
    void missesThatTheLastHopDoesNotExplainSendTheUserUpstream() {
        Finding finding = examine(150L, true).orElseThrow();

        assertThat(finding.check()).isEqualTo("messages-missed");
        assertThat(finding.cure()).contains("'treecast doctor' on birch");
    }

    @Test
    void aLaneIsMentionedIfItIsCongestedOrIsDownWhileItIsNeeded() {
        assertThat(examine(true, false, 1000)).isEmpty();
        assertThat(examine(false, false, 0)).isEmpty();
        assertThat(examine(false, false, 1000).toString()).contains("lane-down", "birch", "for UDP");
        assertThat(examine(true, true, 1000).toString()).contains("lane-congested", "birch", "4.0 Mbit/s");
    }

    private static Optional<Finding> examine(Long neededMs, boolean troubled) {
        var group = SampleStatus.timedGroup(new TimingInfo(200, "birch", 3, 4, 1.0, neededMs, troubled));
        return TimingCheck.ofGroup(SampleStatus.of(SampleStatus.AMPLE, group), group);
    }

    private static Optional<Finding> examine(boolean up, boolean congested, long bytesPerSecond) {
        var lane = new LaneInfo(up, 1452, 0, 0, 0, 0, 500_000, congested);
        return TimingCheck.ofLink(new NodeStatus.LinkEntry(
                "birch",
                "b:1",
                Transport.TCP,
                1.0,
                false,
                bytesPerSecond,
                false,
                SampleStatus.LINK_TOTALS,
                false,
                false,
                lane));
    }
}
