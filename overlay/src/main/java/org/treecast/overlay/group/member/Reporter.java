package org.treecast.overlay.group.member;

import static org.treecast.overlay.env.Nanos.millis;
import static org.treecast.overlay.env.Nanos.seconds;

import java.util.Optional;
import org.treecast.overlay.env.Alarm;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.env.Throttle;
import org.treecast.overlay.wire.Message.Join;
import org.treecast.overlay.wire.Message.Leave;
import org.treecast.overlay.wire.Message.Probe;
import org.treecast.overlay.wire.Message.Response;
import org.treecast.overlay.wire.Messenger;
import org.treecast.overlay.wire.Report;

/**
 * Decides when a member reports to the owner: at once when it has news, again until the owner has answered, and
 * otherwise at an interval that grows while nothing changes.
 */
public final class Reporter {
    /** Probes start often, while measurements settle, and slow down to this. */
    public static final long LONGEST_INTERVAL = seconds(16);

    /** In a silent group they slow down further. An owner of any release waits for three of the longest intervals. */
    private static final long SILENT_INTERVAL = seconds(40);

    private static final long FIRST_INTERVAL = millis(500);
    private static final long LONGEST_RETRY = seconds(2);

    /** Probes with no news are spaced this far apart, over all of a daemon's groups. */
    private static final long PROBE_SPACING = millis(10);

    /** The member that reports. */
    interface Subject {
        /** @param seen the serial of the latest response */
        Report compose(long serial, long seen);

        /** Called after each report, with the time since the owner last answered one. */
        void onUnanswered(long nanos);
    }

    private final Environment env;
    private final Messenger messenger;
    private final GroupLoad load;
    private final Subject subject;
    private final Alarm alarm;
    private final Throttle.Ticket ticket;
    private Optional<NodeId> owner = Optional.empty();
    private long serial;
    private long answered;
    private long seen;
    private long interval = FIRST_INTERVAL;
    private long unansweredSince;
    private int repeats;
    private boolean hasNews;
    private boolean flowed;
    private boolean closed;

    Reporter(Environment env, Messenger messenger, GroupLoad load, Subject subject) {
        this.env = env;
        this.messenger = messenger;
        this.load = load;
        this.subject = subject;
        this.ticket = load.reports().ticket(this::report);
        this.alarm = new Alarm(env.scheduler(), () -> owner.ifPresent(ticket::ask));
    }

    /** The longest that a member of so many groups goes without a probe, while a stream runs. */
    public static long longestInterval(int groups) {
        return Math.max(LONGEST_INTERVAL, groups * PROBE_SPACING * 3 / 2);
    }

    /** Something has changed that the owner should know. */
    void soon() {
        if (!closed) {
            repeats = 0;
            hasNews = true;
            alarm.soon();
        }
    }

    void within(long nanos) {
        if (!closed) {
            hasNews = true;
            alarm.within(nanos);
        }
    }

    /** A stream is running. After a silence, the members' first probes are spread out. */
    void onFlow() {
        flowed = true;
        if (interval > LONGEST_INTERVAL && !closed) {
            interval = LONGEST_INTERVAL;
            alarm.within(env.random().nextLong(longestInterval(load.joined())));
        }
    }

    void onNewOwner(NodeId newOwner) {
        owner = Optional.of(newOwner);
        seen = 0;
        answered = serial;
        interval = FIRST_INTERVAL;
        soon();
    }

    /** False for a response that a later one has overtaken. */
    boolean isNew(Response response) {
        return response.serial() > seen;
    }

    void onResponse(Response response) {
        seen = response.serial();
        if (response.monitors().isPresent()) {
            interval = FIRST_INTERVAL;
        }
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
    }

    void close() {
        closed = true;
        alarm.cancel();
        ticket.release();
    }

    /** Uneven, so that groups that were joined together do not probe together for ever. */
    private long spreadInterval() {
        long mean = load.joined() * PROBE_SPACING;
        return mean <= FIRST_INTERVAL ? 0 : mean / 2 + env.random().nextLong(mean);
    }

    private void report() {
        if (answered == serial) {
            unansweredSince = env.now();
            interval = Math.min(2 * interval, flowed ? LONGEST_INTERVAL : SILENT_INTERVAL);
            flowed = false;
        }
        hasNews = false;
        Report report = subject.compose(++serial, seen);
        NodeId to = owner.orElseThrow();
        messenger.send(
                to,
                report.interest().isLeaving()
                        ? new Leave(report)
                        : report.parent().isEmpty() ? new Join(report) : new Probe(report),
                repeats);
        alarm.in(Math.min(messenger.answerTimeout(to) << Math.min(repeats++ / 2, 3), LONGEST_RETRY));
        subject.onUnanswered(env.now() - unansweredSince);
    }
}
