package org.treecast.config;

import java.time.Duration;

/** The latency that a gateway gives to the channels of a range of IP groups. */
public record GroupLatency(IpPrefix groups, Duration latency) {
    /** Reads {@code PREFIX=DURATION}. */
    static GroupLatency parse(String text) {
        int equals = text.indexOf('=');
        if (equals < 0) {
            throw new IllegalArgumentException(
                    Spelling.quote(text) + " has no latency; write PREFIX=DURATION, as in 239.1.0.0/16=200ms");
        }
        return new GroupLatency(
                GatewaySettings.groups(text.substring(0, equals)), Latency.parse(text.substring(equals + 1)));
    }
}
