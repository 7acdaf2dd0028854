package org.treecast.overlay.uplink;

import static org.assertj.core.api.Assertions.assertThat;
import static org.treecast.overlay.env.Nanos.millis;
import static org.treecast.overlay.env.Nanos.seconds;

import org.junit.jupiter.api.Test;

class SendMeterTest {
    @Test
    void itFollowsAStreamThatStartsAndStopsWithNobodyReading() {
        SendMeter meter = new SendMeter(seconds(1), 0);

        for (long now = seconds(100); now < millis(102_500); now += millis(10)) {
            meter.onSent(1000, now);
        }

        assertThat(meter.bytesPerSecond(millis(102_500))).isEqualTo(100_000);
        assertThat(meter.bytesPerSecond(seconds(104))).isZero();
    }
}
