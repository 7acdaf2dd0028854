package org.treecast.overlay.gateway.lan;

import static org.treecast.overlay.env.Nanos.millis;
import static org.treecast.overlay.env.Nanos.seconds;

import java.util.EnumSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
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

    /** Long enough for the hello that must come first. */
    private static final long REJOIN_DELAY = millis(100);

    /** Who wants a channel. */
    enum JoinReason {
        /** The gateway, for other sites or its other LANs. */
        CROSSING,
        /** Hosts or routers on this LAN, whose rendezvous point this is. */
        LAN
    }

    private final LanInterface own;
    private final PimNeighbours neighbours;
    private final Map<Channel, Set<JoinReason>> joined = new LinkedHashMap<>();
    private final Alarm refresh;

    UpstreamJoins(Environment env, LanInterface own, PimNeighbours neighbours) {
        this.own = own;
        this.neighbours = neighbours;
        this.refresh = new Alarm(env.scheduler(), this::joinAgain);
    }

    boolean isJoined(Channel channel) {
        return joined.containsKey(channel);
    }

    void setWanted(Channel channel, JoinReason reason, boolean wanted) {
        Set<JoinReason> reasons = joined.get(channel);
        if (wanted && reasons == null) {
            joined.put(channel, EnumSet.of(reason));
            send(channel, true);
            refresh.within(JOIN_PERIOD);
        } else if (wanted && reasons != null) {
            reasons.add(reason);
        } else if (reasons != null && reasons.remove(reason) && reasons.isEmpty()) {
            joined.remove(channel);
            send(channel, false);
        }
    }

    /** Overrides another router's prunes of what this gateway still wants. */
    void onOthersJoinPrune(JoinPrune message) {
        message.changes().stream()
                .filter(change -> !change.joins() && !change.shared() && isJoined(change.channel()))
                .forEach(change -> send(change.channel(), true));
    }

    void onRoutersChanged() {
        refresh.within(REJOIN_DELAY);
    }

    private void joinAgain() {
        joined.keySet().forEach(channel -> send(channel, true));
        if (!joined.isEmpty()) {
            refresh.in(JOIN_PERIOD);
        }
    }

    private void send(Channel channel, boolean join) {
        IpFamily family = IpFamily.of(channel.group());
        IpAddress from = own.controlAddress(family);
        List<IpAddress> routers = neighbours.routers(family);
        if (from != null && !routers.isEmpty()) {
            own.sendControl(PimCodec.packet(from, routers.get(0), HOLD_SECONDS, channel, join));
        }
    }
}
