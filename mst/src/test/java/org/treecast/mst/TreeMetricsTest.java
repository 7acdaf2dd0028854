package org.treecast.mst;

import static java.lang.Double.POSITIVE_INFINITY;
import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;

class TreeMetricsTest {
    private final Delays line = Networks.line(4);

    @Test
    void measuresADetour() {
        int[] parents = {-1, 2, 0, 2};

        assertThat(TreeMetrics.cost(line, parents)).isEqualTo(60);
        assertThat(TreeMetrics.minimumCost(line)).isEqualTo(45);
        assertThat(TreeMetrics.stretch(0, line, parents)).isEqualTo(120.0 / 90);
    }

    @Test
    void countsDelaysFromAnyMemberAndNeverReachesAnOutsider() {
        assertThat(TreeMetrics.delaysFrom(1, line, new int[] {-1, 2, 0, -1}))
                .containsExactly(45, 0, 15, POSITIVE_INFINITY);
    }
}
