package org.treecast.overlay.env;

import io.netty.buffer.ByteBufAllocator;
import java.util.random.RandomGenerator;
import org.treecast.config.OverlaySettings;

/** All that a node is given. The random generator is its only source of chance. */
public record Environment(
        NodeId self,
        OverlaySettings settings,
        Scheduler scheduler,
        RandomGenerator random,
        Dialer dialer,
        Notary notary,
        ByteBufAllocator allocator,
        Counters counters) {

    public long now() {
        return scheduler.nowNanos();
    }

    public void count(String counter) {
        counters.named(counter).increment();
    }
}
