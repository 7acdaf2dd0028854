package org.treecast.daemon.bridge;

import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.treecast.config.Delivery;
import org.treecast.overlay.app.Finding;
import org.treecast.overlay.app.GroupInfo;
import org.treecast.overlay.app.GroupRef;
import org.treecast.overlay.app.Membership;
import org.treecast.overlay.app.Multicast;
import org.treecast.overlay.app.Receiver;
import org.treecast.overlay.app.Refusal;
import org.treecast.overlay.app.Reply;
import org.treecast.overlay.env.Alarm;
import org.treecast.overlay.env.Nanos;
import org.treecast.overlay.env.Scheduler;

/**
 * Two UDP bridges, for RTP and for its RTCP. RTCP travels in a group of its own, so that every other kind of receiver,
 * of any release, finds only RTP in the user's group.
 */
final class RtpBridge implements Bridge {
    static final String CONTROL_SUFFIX = ".rtcp";
    private static final long RETRY_NANOS = Nanos.seconds(2);

    private final Multicast multicast;
    private final String group;
    private final Endpoint endpoint;
    private final Bridge media;
    private final Bridge control;
    private final Alarm retry;
    private @Nullable Membership controlMembership;
    private @Nullable Duration latency;
    private @Nullable Refusal refusal;
    private boolean mediaOpen;

    RtpBridge(Scheduler scheduler, Multicast multicast, String group, Endpoint endpoint, Bridge media, Bridge control) {
        this.multicast = multicast;
        this.group = group;
        this.endpoint = endpoint;
        this.media = media;
        this.control = control;
        this.retry = new Alarm(scheduler, this::joinControlGroup);
    }

    @Override
    public void open(Reply<Boolean> reply) {
        if (group.length() + CONTROL_SUFFIX.length() > GroupRef.MAX_NAME_BYTES) {
            reply.refused(endpoint.refusal(
                    Refusal.Code.LIMIT, "the group's name leaves no room for " + CONTROL_SUFFIX + "; shorten it"));
        } else if (mediaOpen) {
            control.open(Reply.of(opened -> reply.ok(true), reply::refused));
        } else {
            media.open(Reply.of(
                    opened -> {
                        mediaOpen = opened;
                        if (opened) {
                            open(reply);
                        } else {
                            reply.ok(false);
                        }
                    },
                    reply::refused));
        }
    }

    @Override
    public @Nullable Receiver receiver() {
        return media.receiver();
    }

    @Override
    public void attach(Membership membership) {
        media.attach(membership);
    }

    /** RTCP gets the media's latency, or a sender's goodbye would overtake its last packets. */
    @Override
    public void onSettings(GroupInfo settings) {
        media.onSettings(settings);
        if (!settings.latency().equals(latency)) {
            latency = settings.latency();
            refusal = null;
            joinControlGroup();
        }
    }

    /** Many senders have no RTCP, so silence at that port is no finding. */
    @Override
    public List<Finding> findings() {
        List<Finding> findings = new ArrayList<>(media.findings());
        if (findings.stream().noneMatch(Finding::problem)) {
            control.findings().stream().filter(Finding::problem).forEach(findings::add);
        }
        if (refusal != null) {
            findings.add(Finding.problem(
                    "bridge", "the bridge " + endpoint + " of " + group + " carries no RTCP: " + refusal.text()));
        }
        return findings;
    }

    @Override
    public void close() {
        retry.cancel();
        media.close();
        control.close();
        if (controlMembership != null) {
            controlMembership.close();
            controlMembership = null;
        }
    }

    /** If the latency is what was refused, RTCP that comes early is better than none. */
    private void joinControlGroup() {
        retry.cancel();
        if (controlMembership != null) {
            controlMembership.close();
        }
        boolean conflict = refusal != null && refusal.code() == Refusal.Code.CONFLICT;
        controlMembership = multicast.join(
                new GroupRef.Name(group + CONTROL_SUFFIX),
                Delivery.LIVE,
                latency == null || conflict ? Duration.ZERO : latency,
                control.receiver(),
                new ControlListener());
    }

    private final class ControlListener implements Membership.Listener {
        @Override
        public void onJoined(GroupInfo joined) {
            refusal = null;
            control.onSettings(joined);
            if (controlMembership != null) {
                control.attach(controlMembership);
            }
        }

        @Override
        public void onChanged(GroupInfo changed) {
            control.onSettings(changed);
        }

        @Override
        public void onEnded(Refusal reason) {
            controlMembership = null;
            refusal = reason;
            retry.in(RETRY_NANOS);
        }
    }
}
