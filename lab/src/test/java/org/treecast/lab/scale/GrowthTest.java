package org.treecast.lab.scale;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.treecast.config.TreeKind;
import org.treecast.probes.MonitorChoice;

/** The experiments at a size just past that at which everybody pings everybody. */
class GrowthTest {
    @Test
    void aGroupWithPartialKnowledgeGetsAGoodTreeAndComesThroughChurn() {
        Growth growth = new Growth(60, TreeKind.BALANCED);

        growth.atRest();

        assertThat(growth.longestMonitorList()).isBetween(1, MonitorChoice.MOST);
        assertThat(growth.crowd.cost()).isLessThan(1.25);
        assertThat(growth.crowd.delay()).isLessThan(1.25);
        assertThat(growth.crowd.owner().inspect().connections()).isLessThan(59);
        assertThat(growth.wholeTablesSent()).isLessThanOrEqualTo(2);
        assertThat(growth.throughChurn()).isEmpty();
    }

    @ParameterizedTest
    @ValueSource(strings = {"", "0 1\n1 0", "0 1 2\n1 0 2\n2 2", "0 1 2\n1 0 x\n2 2 0", "0 1 2\n1 0 -2\n2 2 0"})
    void aBadMatrixIsRefusedByName(String text, @TempDir Path folder) throws IOException {
        Path file = Files.writeString(folder.resolve("matrix"), text);

        assertThatThrownBy(() -> HostPool.read(file))
                .isInstanceOf(IOException.class)
                .hasMessageContaining(file.toString());
    }
}
