package org.treecast.daemon.api;

import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.treecast.daemon.event.EventHistory;
import org.treecast.daemon.report.EventReport;
import org.treecast.overlay.env.Alarm;
import org.treecast.overlay.env.Nanos;
import org.treecast.overlay.env.Scheduler;

/**
 * Answers a connection's {@code EVENTS} requests, one at a time. A client follows by asking again, so nothing is queued
 * for it: one that stops reading only falls behind the history.
 */
final class SessionEvents {
    /** Bounds how long later requests are held up, and how long a client that has gone can stay unnoticed. */
    static final long WAIT_TIMEOUT = Nanos.seconds(30);

    private final EventHistory history;
    private final Alarm replyDue;

    /** Defers the reply to the end of the loop turn, so that a burst of events goes out as one. */
    private final Runnable onNextEvent;

    private @Nullable Runnable waitingReply;

    SessionEvents(EventHistory history, Scheduler scheduler) {
        this.history = history;
        replyDue = new Alarm(scheduler, this::endWait);
        onNextEvent = replyDue::soon;
    }

    /** @param reply takes the JSON */
    void answer(EventsRequest request, Consumer<String> reply) {
        Runnable send = () -> reply.accept(EventReport.json(history.after(request.after())));
        if (request.waits() && request.after() == history.lastSeq()) {
            waitingReply = send;
            history.awaitNext(onNextEvent);
            replyDue.in(WAIT_TIMEOUT);
        } else {
            send.run();
        }
    }

    /** If a request is waiting, answers it now with whatever there is. */
    void endWait() {
        Runnable send = waitingReply;
        if (send != null) {
            close();
            send.run();
        }
    }

    /** Drops a waiting request unanswered. */
    void close() {
        waitingReply = null;
        replyDue.cancel();
        history.stopAwaiting(onNextEvent);
    }
}
