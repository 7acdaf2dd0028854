package org.treecast.lab.fuzz;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The quick part of fuzzing. {@code scripts/fuzz} runs the same targets under Jazzer. */
class TargetsTest {
    @ParameterizedTest
    @ValueSource(strings = {"wire", "lane", "api", "igmp", "mld", "pim", "addresses", "state", "manifest", "push"})
    void samplesThatAreCutShortOrChangedAreReadOrRefused(String name, @TempDir Path folder) throws Exception {
        var random = new Random(1);
        try (Target target = Fuzz.open(name, folder)) {
            List<byte[]> samples = target.samples();
            assertThat(samples).hasSizeGreaterThan(3);
            for (byte[] sample : samples) {
                for (int length = 0; length <= sample.length; length++) {
                    target.read(Arrays.copyOf(sample, length));
                }
            }
            for (int round = 0; round < 300; round++) {
                byte[] changed = samples.get(random.nextInt(samples.size())).clone();
                changed[random.nextInt(changed.length)] =
                        (byte) (random.nextBoolean() ? random.nextInt(3) : random.nextInt());
                target.read(changed);
            }
        }
    }
}
