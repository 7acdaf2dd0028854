package org.treecast.lab.faults.real;

import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.treecast.config.HostPort;
import org.treecast.daemon.loop.Loop;
import org.treecast.daemon.trace.RouterTracer;

/** Prints the routers on the way to a host, as the daemon finds them. */
final class PrintTrace {
    private PrintTrace() {}

    public static void main(String[] args) {
        try (Loop loop = Loop.start()) {
            RouterTracer tracer = new RouterTracer(loop);
            for (String host : args) {
                CompletableFuture<List<String>> hops = new CompletableFuture<>();
                loop.run(() -> tracer.trace(new HostPort(host, 7417), hops::complete));
                System.out.println(String.join(" ", hops.join()));
            }
        }
    }
}
