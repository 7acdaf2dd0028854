package org.treecast.overlay.auth;

import static org.treecast.overlay.env.Nanos.millis;
import static org.treecast.overlay.env.Nanos.seconds;

import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import org.treecast.overlay.env.Alarm;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.event.LinkEvent;
import org.treecast.overlay.link.Link;
import org.treecast.overlay.link.Links;
import org.treecast.overlay.wire.Message.Identify;
import org.treecast.overlay.wire.Messenger;

/**
 * Gets a daemon to show its certificate. It is asked for a signed message, and then dialled, since a daemon of the
 * first release shows its certificate only on a link.
 */
public final class CertificateFetcher {
    private static final long REPEAT_INTERVAL = millis(500);
    private static final long IDENTIFY_TIMEOUT = seconds(4);
    /** A daemon that used to sign, and gives no signed answer for this long, may have been rolled back. */
    private static final long ROLL_BACK_TIMEOUT = seconds(30);

    private static final int MAX_REQUESTS = 256;
    private static final int MAX_WAITERS = 4096;

    private final Environment env;
    private final Links links;
    private final CertifiedPeers peers;
    private final Messenger outlet;
    private final Map<NodeId, CertificateRequest> requests = new HashMap<>();
    private int waiters;

    CertificateFetcher(Environment env, Links links, CertifiedPeers peers, Messenger outlet) {
        this.env = env;
        this.links = links;
        this.peers = peers;
        this.outlet = outlet;
    }

    /**
     * Runs the task once each of the daemons has shown its certificate afresh, or after a few seconds without. It runs
     * before this returns if there is nobody to wait for, or no room to wait.
     */
    public void identify(Collection<NodeId> daemons, Runnable then) {
        List<CertificateRequest> awaited = new ArrayList<>();
        for (NodeId daemon : daemons) {
            CertificateRequest request = request(daemon);
            if (request != null) {
                awaited.add(request);
            }
        }
        if (awaited.isEmpty()) {
            then.run();
        } else if (waiters == MAX_WAITERS) {
            env.count("identifications_dropped_too_many");
            then.run();
        } else {
            new WaitingTask(awaited, then).start();
        }
    }

    /**
     * A message in this daemon's name was refused for want of a signature, so it is dialled at once as well as asked.
     */
    void onUnsigned(NodeId daemon) {
        CertificateRequest request = request(daemon);
        if (request != null) {
            request.suspectsRollBack |= peers.signs(daemon);
            request.dial();
        }
    }

    void onIdentified(NodeId daemon) {
        CertificateRequest request = requests.get(daemon);
        if (request != null) {
            request.end();
        }
    }

    /** Null if none is needed, or there is no room. */
    private @Nullable CertificateRequest request(NodeId daemon) {
        if (daemon.equals(env.self()) || links.up(daemon) != null) {
            return null;
        }
        if (requests.size() == MAX_REQUESTS && !requests.containsKey(daemon)) {
            env.count("identifications_dropped_too_many");
            return null;
        }
        return requests.computeIfAbsent(daemon, CertificateRequest::new);
    }

    private final class CertificateRequest {
        private final NodeId daemon;
        private final long since = env.now();
        private final Alarm alarm = new Alarm(env.scheduler(), this::ask);
        private final Set<WaitingTask> waiting = new LinkedHashSet<>();
        private Link.@Nullable Hold hold;
        private boolean suspectsRollBack;
        private int repeats;

        CertificateRequest(NodeId daemon) {
            this.daemon = daemon;
            alarm.soon();
        }

        private void ask() {
            if (links.up(daemon) != null) {
                end();
            } else if (env.now() - since >= (suspectsRollBack ? ROLL_BACK_TIMEOUT : IDENTIFY_TIMEOUT)) {
                giveUp();
            } else {
                if (repeats > 0) {
                    dial();
                }
                outlet.send(daemon, new Identify(true), repeats);
                alarm.in(REPEAT_INTERVAL << Math.min(repeats++ / 4, 2));
            }
        }

        private void giveUp() {
            env.count("identifications_timed_out");
            if (suspectsRollBack) {
                peers.onRolledBack(daemon);
            }
            if (!links.self().isReachable()) {
                env.report(new LinkEvent.PeerUnidentified(daemon.toString()));
            }
            end();
        }

        void dial() {
            if (hold == null) {
                hold = links.to(daemon).hold(Link.Watcher.URGENT);
            }
        }

        void end() {
            requests.remove(daemon);
            alarm.cancel();
            if (hold != null) {
                hold.release();
            }
            waiting.forEach(waiter -> waiter.onEnded(this));
        }
    }

    private final class WaitingTask {
        private final Set<CertificateRequest> awaited;
        private final Runnable then;
        private final Alarm alarm = new Alarm(env.scheduler(), this::finish);

        WaitingTask(List<CertificateRequest> awaited, Runnable then) {
            this.awaited = new LinkedHashSet<>(awaited);
            this.then = then;
        }

        void start() {
            waiters++;
            awaited.forEach(request -> request.waiting.add(this));
            alarm.in(IDENTIFY_TIMEOUT);
        }

        void onEnded(CertificateRequest request) {
            awaited.remove(request);
            if (awaited.isEmpty()) {
                alarm.soon();
            }
        }

        private void finish() {
            waiters--;
            awaited.forEach(request -> request.waiting.remove(this));
            then.run();
        }
    }
}
