package org.treecast.overlay.auth;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.HashSet;
import java.util.Random;
import java.util.Set;
import org.junit.jupiter.api.Test;

class ReplayWindowTest {
    private final ReplayWindow window = new ReplayWindow();

    @Test
    void eachNumberWithinTheWindowIsAdmittedOnceInAnyOrder() {
        Random random = new Random(1);
        Set<Long> seen = new HashSet<>();
        long highest = 0;
        for (int i = 0; i < 50_000; i++) {
            long number = highest + (i % 100 == 0 ? random.nextInt(3000) : random.nextInt(1200) - 1190);
            boolean due = number > 0 && number > highest - ReplayWindow.SIZE && seen.add(number);

            assertThat(window.admit(number)).isEqualTo(due);
            highest = Math.max(highest, number);
        }
    }

    @Test
    void extremeNumbersNeitherWrapNorTakeLong() {
        assertThat(window.admit(Long.MIN_VALUE)).isFalse();
        assertThat(window.admit(Long.MAX_VALUE)).isTrue();
        assertThat(window.admit(Long.MAX_VALUE)).isFalse();
        assertThat(window.admit(1)).isFalse();
    }
}
