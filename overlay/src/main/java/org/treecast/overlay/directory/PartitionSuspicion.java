package org.treecast.overlay.directory;

import static org.treecast.overlay.env.Nanos.seconds;

import org.treecast.overlay.env.Environment;

/** Remembers for a while that a part of the directory was out of reach. */
final class PartitionSuspicion {
    private static final long DURATION = seconds(120);

    private final Environment env;
    private long until;

    PartitionSuspicion(Environment env) {
        this.env = env;
        this.until = env.now();
    }

    void raise() {
        until = env.now() + DURATION;
    }

    boolean isRaised() {
        return until - env.now() > 0;
    }
}
