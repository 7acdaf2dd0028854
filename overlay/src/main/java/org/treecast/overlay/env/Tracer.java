package org.treecast.overlay.env;

import java.util.List;
import java.util.function.Consumer;
import org.treecast.config.HostPort;
import org.treecast.probes.RouterPath;

/** Finds the routers on the way to a host. */
public interface Tracer {
    /** Stands for a router that did not answer. */
    String SILENT = RouterPath.SILENT;

    int MAX_HOPS = RouterPath.MAX_HOPS;

    /** Answers once, in bounded time, with the routers' addresses, nearest first; with none where it cannot trace. */
    void trace(HostPort target, Consumer<List<String>> answer);
}
