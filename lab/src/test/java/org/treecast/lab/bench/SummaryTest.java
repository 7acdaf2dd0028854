package org.treecast.lab.bench;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;

class SummaryTest {
    @Test
    void anOutlierWidensTheSpreadButLeavesTheMedian() {
        Summary summary = Summary.of(10, 2, 11);

        assertThat(summary).isEqualTo(new Summary(10, 2, 11));
        assertThat(summary.spreadPercent()).isEqualTo(90);
    }

    @Test
    void theMedianOfAnEvenCountLiesBetweenTheMiddleTwo() {
        assertThat(Summary.of(4, 1, 100, 2).median()).isEqualTo(3);
    }

    @Test
    void oneValueHasNoSpreadEvenIfItIsZero() {
        assertThat(Summary.of(0).spreadPercent()).isZero();
    }
}
