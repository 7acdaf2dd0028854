package org.treecast.overlay.gateway;

import static org.treecast.overlay.env.Nanos.seconds;

import java.util.HashMap;
import java.util.Map;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.event.GatewayEvent;
import org.treecast.overlay.wire.Channel;
import org.treecast.overlay.wire.Contact;
import org.treecast.overlay.wire.PeeringRefusal;

/** Counts each refusal by its reason, and reports it once a minute for each site and reason. */
final class RefusalLog {
    private static final long REPORT_INTERVAL = seconds(60);
    private static final int MAX_REMEMBERED = 1024;

    private static final String NO_ROOM = "has no room on its uplink for another copy; lower the channel's rate, raise"
            + " that uplink or its uplink setting, or let a site with a stronger one give transit";

    private final Environment env;
    private final Map<String, Long> reportedAt = new HashMap<>();

    RefusalLog(Environment env) {
        this.env = env;
    }

    void onGiven(Contact asker, Channel channel, PeeringRefusal refusal) {
        given(asker, channel, refusal.toString(), explain(refusal));
    }

    void onNoRoomGiven(Contact asker, Channel channel) {
        given(asker, channel, "uplink", NO_ROOM);
    }

    /** Returns the cause and the cure. */
    String onTaken(Contact asked, Channel channel, PeeringRefusal refusal) {
        return taken(asked, channel, refusal.toString(), explain(refusal));
    }

    /** Returns the cause and the cure. */
    String onNoRoomTaken(Contact asked, Channel channel) {
        return taken(asked, channel, "uplink", NO_ROOM);
    }

    /** This site will not take the channel from there. Returns the cause and the cure. */
    String onBarred(Contact site, Channel channel) {
        String why = "this site's policy bars it from " + site.name() + "; see the receive setting";
        record(
                "refusals_given_receive_policy",
                site,
                new GatewayEvent.RequestBlocked(channel.toString(), site.name(), why));
        return why;
    }

    private void given(Contact asker, Channel channel, String reason, String explanation) {
        record(
                "refusals_given_" + reason,
                asker,
                new GatewayEvent.FeedRefused(channel.toString(), asker.name(), "this site " + explanation));
    }

    private String taken(Contact asked, Channel channel, String reason, String explanation) {
        String why = asked.name() + " " + explanation;
        record(
                "refusals_taken_" + reason,
                asked,
                new GatewayEvent.RequestRefused(channel.toString(), asked.name(), why));
        return why;
    }

    private void record(String counter, Contact site, GatewayEvent event) {
        env.count(counter);
        String key = counter + site.id();
        Long last = reportedAt.get(key);
        if (last == null || env.now() - last >= REPORT_INTERVAL) {
            if (reportedAt.size() == MAX_REMEMBERED) {
                reportedAt.clear();
            }
            reportedAt.put(key, env.now());
            env.report(event);
        }
    }

    private static String explain(PeeringRefusal refusal) {
        return switch (refusal) {
            case NOT_YET, DROPPED -> "is not fed the channel itself; see its status";
            case FULL ->
                "feeds as many sites as it may; raise its max-tunnels or fanout, or let other sites give transit";
            case NO_LINK ->
                "has no direct link to the asker; open its port, or name a reachable site in prefer-transit";
            case POLICY -> "denies it by policy; see its send and receive settings";
            case SCOPE -> "keeps the group local; list it in local-group or broadcast-port at both sites";
            case NO_TRANSIT -> "gives no transit; see its transit setting";
            case NOT_HERE -> "does not forward for the source's LAN; see its status";
            case LOOP -> "gets the channel by way of the asker; another site is tried";
            case OTHER_FORWARDER ->
                "has another kind of forwarder than the asker; give both the same kind and IP version";
            case LIMIT -> "holds as many channels as it can; narrow its policy";
        };
    }
}
