package org.treecast.overlay.app;

import org.jspecify.annotations.Nullable;

/** The round trips from this daemon to one member. Each is null if no probe came back. */
public record Delay(
        String name,
        int hops,
        @Nullable Double treeMs,
        @Nullable Double directMs) {}
