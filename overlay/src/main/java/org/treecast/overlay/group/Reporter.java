package org.treecast.overlay.group;

import static java.util.Objects.requireNonNull;
import static org.treecast.overlay.env.Nanos.millis;
import static org.treecast.overlay.env.Nanos.seconds;

import java.util.Optional;
import org.treecast.overlay.directory.MessageRouter;
import org.treecast.overlay.env.Alarm;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.env.Throttle;
import org.treecast.overlay.wire.Capacity;
import org.treecast.overlay.wire.Claim;
import org.treecast.overlay.wire.Contact;
import org.treecast.overlay.wire.Message.Announce;
import org.treecast.overlay.wire.Message.Join;
import org.treecast.overlay.wire.Message.Leave;
import org.treecast.overlay.wire.Message.Probe;
import org.treecast.overlay.wire.Message.Response;
import org.treecast.overlay.wire.Report;

/** A member's conversation with the owner: it sends join, probe or leave, and does what the response says. */
final class Reporter {
    /** Probes start often, while measurements settle, and slow down to this. */
    static final long LONGEST_INTERVAL = seconds(16);

    private static final long FIRST_INTERVAL = millis(500);
    private static final long LONGEST_RETRY = seconds(2);

    /** Probes with no news are spaced this far apart, over all of a daemon's groups. */
    private static final long PROBE_SPACING = millis(10);

    private final Group group;
    private final Environment env;
    private final Monitor monitor;
    private final Alarm alarm;
    private final Throttle.Ticket ticket;
    private final Rate sending;
    private final Rate uplink;
    private long serial;
    private long answered;
    private long seen;
    private long interval = FIRST_INTERVAL;
    private long unansweredSince;
    private int repeats;
    private boolean hasNews;

    Reporter(Group group) {
        this.group = group;
        this.env = group.env;
        this.monitor = new Monitor(group.services.links());
        this.alarm = new Alarm(env.scheduler(), this::awaitTurn);
        this.ticket = group.services.reports().ticket(this::report);
        this.sending = new Rate(env.now(), LONGEST_INTERVAL / 2);
        this.uplink = new Rate(env.now(), seconds(1));
    }

    /** Something has changed that the owner should know. */
    void soon() {
        if (!group.isClosed()) {
            repeats = 0;
            hasNews = true;
            alarm.soon();
        }
    }

    void within(long nanos) {
        if (!group.isClosed()) {
            hasNews = true;
            alarm.within(nanos);
        }
    }

    void onNewOwner() {
        group.memberQuery.onNewOwner();
        seen = 0;
        answered = serial;
        interval = FIRST_INTERVAL;
        soon();
    }

    void onChildGone() {
        if (group.interests.current().isLeaving()) {
            soon();
        }
    }

    void onResponse(NodeId from, Response response) {
        if (response.session() != group.session || !group.guard.accepts(response.claim())) {
            return;
        }
        group.title.onClaim(response.claim());
        Claim claim = requireNonNull(group.title.claim());
        if (claim.term().beats(response.claim().term())) {
            group.services.router().send(from, new Announce(claim));
        } else if (response.serial() > seen) {
            seen = response.serial();
            obey(response);
        }
    }

    private void obey(Response response) {
        group.succession.onOwnerHeard(response);
        if (response.monitors().isPresent()) {
            monitor.set(response.monitors().get());
            interval = FIRST_INTERVAL;
        }
        response.cleared().forEach(group.streams.lostNeighbours()::onCleared);
        if (response.answers() > answered) {
            answered = response.answers();
            unansweredSince = env.now();
        }
        if (response.ask()) {
            soon();
        } else if (answered == serial && !hasNews) {
            repeats = 0;
            ticket.release();
            alarm.in(Math.max(interval, spreadInterval()));
        }
        switch (response.order()) {
            case ATTACH -> response.parent().ifPresent(group.neighbours::attachTo);
            case ROOT -> group.neighbours.becomeRoot();
            case WAIT -> group.neighbours.stay();
            case RELEASED -> onReleased();
        }
    }

    /** A relay that left keeps forwarding until the owner has given its children other parents, and they have moved. */
    private void onReleased() {
        if (group.interests.current().isLeaving() && group.neighbours.children().isEmpty()) {
            group.close();
        }
    }

    /** Uneven, so that groups that were joined together do not probe together for ever. */
    private long spreadInterval() {
        long mean = group.services.registry().size() * PROBE_SPACING;
        return mean <= FIRST_INTERVAL ? 0 : mean / 2 + env.random().nextLong(mean);
    }

    /** The longest that a member of so many groups goes without a probe. */
    static long longestInterval(int groups) {
        return Math.max(LONGEST_INTERVAL, groups * PROBE_SPACING * 3 / 2);
    }

    private void awaitTurn() {
        Claim claim = group.title.claim();
        if (claim != null && group.title.bloom() == null) {
            ticket.ask(claim.owner().id());
        }
    }

    private void report() {
        Claim claim = requireNonNull(group.title.claim());
        if (answered == serial) {
            unansweredSince = env.now();
            interval = Math.min(2 * interval, LONGEST_INTERVAL);
        }
        hasNews = false;
        group.manner().review();
        Report report = compose(claim);
        NodeId owner = claim.owner().id();
        MessageRouter router = group.services.router();
        router.send(
                owner,
                report.interest().isLeaving()
                        ? new Leave(report)
                        : report.parent().isEmpty() ? new Join(report) : new Probe(report),
                repeats);
        alarm.in(Math.min(router.patience(owner) << Math.min(repeats++ / 2, 3), LONGEST_RETRY));
        group.succession.onUnanswered(env.now() - unansweredSince);
    }

    private Report compose(Claim claim) {
        Neighbours neighbours = group.neighbours;
        return new Report(
                group.title.descriptor(),
                claim.term(),
                group.services.links().self(),
                group.session,
                ++serial,
                seen,
                group.interests.current(),
                new Capacity(
                        env.settings().fanout(),
                        group.services.registry().size(),
                        group.services.registry().owned(),
                        sending.read(group.streams.sentBytes(), env.now()),
                        uplink.read(neighbours.uplinkBytes(), env.now())),
                Optional.ofNullable(neighbours.parent()).map(Contact::id),
                neighbours.unreachable(),
                group.streams.lostNeighbours().losses(),
                group.streams.congested(),
                monitor.measurements(neighbours.links()),
                group.manner().candidates(),
                monitor.version(),
                group.succession.wantsTable());
    }

    void close() {
        alarm.cancel();
        ticket.release();
        monitor.close();
    }
}
