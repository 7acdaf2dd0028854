package org.treecast.overlay.env;

import java.util.function.Consumer;
import org.treecast.config.HostPort;
import org.treecast.probes.RouterPath;

/** Finds the routers on the way to a host. */
public interface Tracer {
    /** Answers once, in bounded time; with no hops where this host cannot trace. */
    void trace(HostPort target, Consumer<RouterPath> answer);
}
