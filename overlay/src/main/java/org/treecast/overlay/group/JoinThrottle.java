package org.treecast.overlay.group;

import static org.treecast.overlay.env.Nanos.seconds;

import org.treecast.overlay.env.Alarm;
import org.treecast.overlay.env.Throttle;

/** A group's turn to be looked up and joined, so that a daemon that enters thousands works on a few at a time. */
final class JoinThrottle {
    /** A group that takes longer is waiting for something other than this daemon. */
    private static final long LONGEST_TURN = seconds(1);

    private final Throttle.Ticket ticket;
    private final Alarm overdue;

    JoinThrottle(Services services, Runnable search) {
        overdue = new Alarm(services.env().scheduler(), this::end);
        ticket = services.openings().ticket(() -> {
            overdue.in(LONGEST_TURN);
            search.run();
        });
    }

    void begin() {
        ticket.ask(JoinThrottle.class);
    }

    void end() {
        ticket.release();
        overdue.cancel();
    }
}
