package org.treecast.overlay.gateway.lan;

import static org.treecast.overlay.env.Nanos.millis;
import static org.treecast.overlay.env.Nanos.seconds;

import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import org.treecast.config.IpAddress;
import org.treecast.overlay.env.Alarm;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.gateway.lan.PimMessage.JoinPrune;
import org.treecast.overlay.wire.Channel;

/** The joins by which the gateway asks the LAN's designated router for sources behind it (RFC 7761, section 4.5.5). */
final class UpstreamJoins {
    private static final long JOIN_PERIOD = seconds(60);
    private static final int HOLD_SECONDS = 210;
    private static final int BRIEF_HOLD_SECONDS = 10;

    /** Long enough for the hello that must come first. */
    private static final long REJOIN_DELAY = millis(100);

    private final LanInterface own;
    private final PimNeighbours neighbours;
    private final Set<Channel> joined = new LinkedHashSet<>();

    /** Those of which no packet has come on the LAN itself yet: the opposite of the RFC's SPT bit. */
    private final Set<Channel> awaited = new HashSet<>();

    private final Alarm refresh;

    UpstreamJoins(Environment env, LanInterface own, PimNeighbours neighbours) {
        this.own = own;
        this.neighbours = neighbours;
        this.refresh = new Alarm(env.scheduler(), this::joinAgain);
    }

    boolean isAwaited(Channel channel) {
        return awaited.contains(channel);
    }

    boolean isArriving(Channel channel) {
        return joined.contains(channel) && !isAwaited(channel);
    }

    void join(Channel channel) {
        joined.add(channel);
        awaited.add(channel);
        send(channel, true, HOLD_SECONDS);
        refresh.within(JOIN_PERIOD);
    }

    /** Draws the channel onto the LAN for a few seconds, and keeps no state. */
    void joinBriefly(Channel channel) {
        send(channel, true, BRIEF_HOLD_SECONDS);
    }

    void prune(Channel channel) {
        awaited.remove(channel);
        if (joined.remove(channel)) {
            send(channel, false, HOLD_SECONDS);
        }
    }

    void onData(Channel channel) {
        if (!awaited.isEmpty()) {
            awaited.remove(channel);
        }
    }

    /** Overrides another router's prunes of what this gateway still wants. */
    void onOthersJoinPrune(JoinPrune message) {
        message.changes().stream()
                .filter(change -> !change.joins() && !change.shared() && joined.contains(change.channel()))
                .forEach(change -> send(change.channel(), true, HOLD_SECONDS));
    }

    void onRoutersChanged() {
        awaited.addAll(joined);
        refresh.within(REJOIN_DELAY);
    }

    private void joinAgain() {
        joined.forEach(channel -> send(channel, true, HOLD_SECONDS));
        if (!joined.isEmpty()) {
            refresh.in(JOIN_PERIOD);
        }
    }

    private void send(Channel channel, boolean join, int holdSeconds) {
        IpFamily family = IpFamily.of(channel.group());
        IpAddress from = own.controlAddress(family);
        List<IpAddress> routers = neighbours.routers(family);
        if (from != null && !routers.isEmpty()) {
            own.sendControl(PimCodec.packet(from, routers.get(0), holdSeconds, channel, join));
        }
    }
}
