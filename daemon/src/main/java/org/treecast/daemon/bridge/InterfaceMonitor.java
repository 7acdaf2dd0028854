package org.treecast.daemon.bridge;

import java.io.IOException;
import java.net.InetAddress;
import java.net.NetworkInterface;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.treecast.daemon.blocking.Worker;
import org.treecast.daemon.loop.Loop;
import org.treecast.overlay.env.Nanos;

/** Tells bridges every second which interface their addresses lead to now. */
final class InterfaceMonitor {
    private static final long PERIOD_NANOS = Nanos.seconds(1);

    /** A bridge that depends on an interface. */
    interface Follower {
        void onInterfaceFound(ResolvedEndpoint now);

        void onInterfaceMissing(String causeAndCure);
    }

    private record FollowedAddress(Endpoint endpoint, InetAddress ip) {}

    private final Loop loop;
    private final Worker worker;
    private final Map<Follower, FollowedAddress> followers = new LinkedHashMap<>();
    private boolean polling;

    InterfaceMonitor(Loop loop, Worker worker) {
        this.loop = loop;
        this.worker = worker;
    }

    void add(Follower follower, Endpoint endpoint, InetAddress ip) {
        followers.put(follower, new FollowedAddress(endpoint, ip));
        if (!polling) {
            pollLater();
        }
    }

    /** The follower may still hear of a poll that has begun. */
    void remove(Follower follower) {
        followers.remove(follower);
    }

    private void pollLater() {
        polling = !followers.isEmpty();
        if (polling) {
            loop.after(PERIOD_NANOS, this::poll);
        }
    }

    private void poll() {
        Map<Follower, FollowedAddress> asked = new LinkedHashMap<>(followers);
        worker.run(
                () -> look(asked),
                news -> {
                    pollLater();
                    news.forEach(Runnable::run);
                },
                bug -> {
                    pollLater();
                    loop.survive(bug);
                });
    }

    private static List<Runnable> look(Map<Follower, FollowedAddress> asked) {
        List<NetworkInterface> interfaces = ResolvedEndpoint.interfaces();
        List<Runnable> news = new ArrayList<>();
        asked.forEach((follower, followed) -> {
            try {
                ResolvedEndpoint now = ResolvedEndpoint.resolve(followed.endpoint, followed.ip, interfaces);
                news.add(() -> follower.onInterfaceFound(now));
            } catch (IOException missing) {
                news.add(() -> follower.onInterfaceMissing(String.valueOf(missing.getMessage())));
            }
        });
        return news;
    }
}
