package org.treecast.mst;

import static java.lang.Double.POSITIVE_INFINITY;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import java.util.Arrays;
import java.util.Random;
import org.junit.jupiter.api.Test;

class DelaysTest {
    @Test
    void behavesAsASymmetricMatrix() {
        var random = new Random(1);
        var delays = new Delays(40);
        double[][] matrix = new double[40][40];
        Arrays.stream(matrix).forEach(row -> Arrays.fill(row, POSITIVE_INFINITY));
        for (int i = 0; i < 2000; i++) {
            int a = random.nextInt(40);
            int b = random.nextInt(40);
            double rttMs = random.nextInt(4) == 0 ? POSITIVE_INFINITY : random.nextDouble(100);
            delays.set(a, b, rttMs);
            matrix[a][b] = rttMs;
            matrix[b][a] = rttMs;
        }

        for (int a = 0; a < 40; a++) {
            for (int b = 0; b < 40; b++) {
                assertThat(delays.get(a, b)).isEqualTo(a == b ? 0 : matrix[a][b]);
            }
        }
    }

    @Test
    void refusesImpossibleTimes() {
        assertThatIllegalArgumentException().isThrownBy(() -> new Delays(2).set(0, 1, -1));
        assertThatIllegalArgumentException().isThrownBy(() -> new Delays(2).set(0, 1, Double.NaN));
    }
}
