package org.treecast.daemon.bridge;

import java.net.NetworkInterface;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.Queue;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import org.treecast.config.IpAddress;
import org.treecast.daemon.bridge.Endpoint.Direction;
import org.treecast.daemon.bridge.Endpoint.Scheme;
import org.treecast.overlay.app.Refusal.Code;
import org.treecast.overlay.app.Reply;

/** The open bridges. It keeps their number bounded, and keeps a group's messages from doubling or coming back to it. */
final class BridgeTable {
    static final int MAX_BRIDGES = 1024;

    record OpenBridge(String group, Endpoint endpoint, ResolvedEndpoint resolved) {
        /** Whether both would carry the same messages. */
        boolean doubles(OpenBridge other) {
            Set<IpAddress> sources = endpoint.options().sources();
            Set<IpAddress> others = other.endpoint.options().sources();
            return group.equals(other.group)
                    && endpoint.direction() == other.endpoint.direction()
                    && endpoint.path().equals(other.endpoint.path())
                    && resolved.address().equals(other.resolved.address())
                    && Objects.equals(deviceName(), other.deviceName())
                    && (sources.isEmpty() || others.isEmpty() || !Collections.disjoint(sources, others));
        }

        boolean behavesLike(OpenBridge other) {
            return endpoint.scheme() == other.endpoint.scheme()
                    && endpoint.options()
                            .withoutInterface()
                            .equals(other.endpoint.options().withoutInterface());
        }

        boolean isUdp(Direction direction) {
            return endpoint.direction() == direction && endpoint.scheme() != Scheme.HTTP;
        }

        private @Nullable String deviceName() {
            NetworkInterface device = resolved.device();
            return device == null ? null : device.getName();
        }
    }

    private final List<OpenBridge> open = new ArrayList<>();

    /** Returns true if it has added the bridge. Otherwise it has replied, as {@link Bridge#open} must. */
    boolean admit(OpenBridge bridge, Reply<Boolean> reply) {
        Endpoint endpoint = bridge.endpoint;
        OpenBridge twin = open.stream().filter(bridge::doubles).findFirst().orElse(null);
        if (twin != null && twin.behavesLike(bridge)) {
            reply.ok(false);
        } else if (twin != null) {
            reply.refused(endpoint.refusal(
                    Code.CONFLICT,
                    bridge.group + " has " + twin.endpoint + " already; leave the group first, to change that"));
        } else if (open.size() >= MAX_BRIDGES) {
            reply.refused(
                    endpoint.refusal(Code.LIMIT, "this daemon has " + MAX_BRIDGES + " bridges; leave some groups"));
        } else {
            open.add(bridge);
            if (!feedsItself(bridge.group)) {
                return true;
            }
            remove(bridge);
            reply.refused(endpoint.refusal(
                    Code.CONFLICT,
                    "the messages of " + bridge.group + " would come back to its own --from, and go round for ever;"
                            + " use different ports"));
        }
        return false;
    }

    /** One of the bridges that listen at this UDP port, in words. */
    Optional<String> listenerAt(int port) {
        return open.stream()
                .filter(bridge -> bridge.isUdp(Direction.FROM) && bridge.endpoint.port() == port)
                .findFirst()
                .map(bridge -> bridge.endpoint + " of " + bridge.group);
    }

    void remove(@Nullable OpenBridge bridge) {
        open.remove(bridge);
    }

    /** There was no loop before the newest bridge, so any loop now runs through its group. */
    private boolean feedsItself(String group) {
        Set<String> reached = new HashSet<>();
        Queue<String> unexplored = new ArrayDeque<>(List.of(group));
        while (!unexplored.isEmpty()) {
            for (String fed : fedBy(unexplored.remove())) {
                if (reached.add(fed)) {
                    unexplored.add(fed);
                }
            }
        }
        return reached.contains(group);
    }

    /** The groups with an input at which an output of this group can arrive. */
    private List<String> fedBy(String group) {
        return open.stream()
                .filter(output -> output.isUdp(Direction.TO) && output.group.equals(group))
                .flatMap(output -> open.stream()
                        .filter(input -> input.isUdp(Direction.FROM) && output.resolved.reaches(input.resolved)))
                .map(OpenBridge::group)
                .toList();
    }
}
