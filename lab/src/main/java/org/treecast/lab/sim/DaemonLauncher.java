package org.treecast.lab.sim;

import io.netty.buffer.UnpooledByteBufAllocator;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.SplittableRandom;
import java.util.random.RandomGenerator;
import org.treecast.config.AccessRule;
import org.treecast.config.OverlaySettings;
import org.treecast.overlay.Node;
import org.treecast.overlay.env.AccessPolicy;
import org.treecast.overlay.env.Counters;
import org.treecast.overlay.env.Environment;

/** Starts the runs of one host's daemon: gives each a loop, sockets and a new node. */
record DaemonLauncher(
        Timeline timeline, RandomGenerator random, VirtualNic nic, VirtualSockets sockets, InvariantCheck invariants) {
    /** The node is not started yet. */
    DaemonRun launch(CheapSigner identity, OverlaySettings settings, List<AccessRule> rules, HostEventLog events) {
        VirtualLoop loop = new VirtualLoop(timeline, random.nextLong());
        var allocator = new UnpooledByteBufAllocator(false, true);
        var holder = new Pipe.Holder(nic, loop, identity, allocator, new LinkedHashSet<>());
        AccessPolicy access = new AccessPolicy();
        access.setRules(rules);
        Environment env = new Environment(
                identity.self(),
                settings,
                loop,
                new SplittableRandom(random.nextLong()),
                sockets.dialer(holder, settings.link()),
                sockets.tracer(holder),
                identity,
                allocator,
                new Counters(),
                access,
                events);
        Node node = new Node(env);
        loop.afterEachEvent(() -> invariants.afterEvent(settings.name(), node));
        sockets.listen(holder, node);
        return new DaemonRun(env, node, holder, timeline.now());
    }
}
