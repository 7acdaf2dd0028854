package org.treecast.config;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class LatencyTest {
    @ParameterizedTest
    @CsvSource({"1ms, 1", "270MS, 270", "0.25s, 250", "10s, 10000", "PT0.2S, 200"})
    void readsWholeMilliseconds(String text, long millis) {
        assertThat(Latency.parse(text)).hasMillis(millis);
    }

    @ParameterizedTest
    @ValueSource(strings = {"", "200", "0ms", "-5ms", "1.5ms", "PT0.0015S", "10001ms", "999999999999999d", "soon"})
    void refusesAllElseWithTheCure(String text) {
        assertThatIllegalArgumentException()
                .isThrownBy(() -> Latency.parse(text))
                .withMessageContaining("from 1ms to 10s");
    }
}
