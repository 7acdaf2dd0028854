package org.treecast.daemon.state;

import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.treecast.daemon.blocking.SystemError;
import org.treecast.daemon.blocking.Worker;
import org.treecast.daemon.loop.LogLimit;
import org.treecast.daemon.loop.Loop;
import org.treecast.overlay.app.Refusal;
import org.treecast.overlay.env.Nanos;

/** Keeps a file up to date with a list. All the changes made during one write share the next. */
final class StateWriter<T> {
    private static final Logger LOG = LoggerFactory.getLogger(StateWriter.class);
    private static final long RETRY_NANOS = Nanos.seconds(5);

    private record WriteWaiter(Runnable onStored, Consumer<Refusal> onFailed) {}

    private final Loop loop;
    private final StateFile<T> file;
    private final Supplier<List<T>> snapshot;
    private final Worker worker;
    private final LogLimit warnings = new LogLimit(Duration.ofMinutes(1));
    private List<WriteWaiter> awaitingNextWrite = new ArrayList<>();
    private boolean changed;
    private boolean writing;
    private boolean retryDue;
    private boolean closed;

    /** @param snapshot gives a list that another thread may read */
    StateWriter(Loop loop, StateFile<T> file, Supplier<List<T>> snapshot) {
        this.loop = loop;
        this.file = file;
        this.snapshot = snapshot;
        worker = new Worker(loop, "state", 1);
    }

    void onChanged() {
        if (!closed) {
            changed = true;
            writeSoon();
        }
    }

    /** Calls back once all changes so far are on the disk, or could not be put there. After close, it never does. */
    void await(Runnable onStored, Consumer<Refusal> onFailed) {
        if (!closed) {
            awaitingNextWrite.add(new WriteWaiter(onStored, onFailed));
            writeSoon();
        }
    }

    /** Makes a last attempt at what is unstored. The file is not touched after {@code done}. */
    void close(Runnable done) {
        await(done, failure -> done.run());
        closed = true;
    }

    private void writeSoon() {
        if (!writing) {
            writing = true;
            loop.soon(this::write);
        }
    }

    private void write() {
        List<WriteWaiter> waiters = awaitingNextWrite;
        awaitingNextWrite = new ArrayList<>();
        if (!changed) {
            finish(waiters, null);
            return;
        }
        changed = false;
        List<T> entries = snapshot.get();
        worker.run(
                () -> {
                    file.write(entries);
                    return entries;
                },
                written -> finish(waiters, null),
                failure -> finish(waiters, onWriteFailed(failure)));
    }

    private void finish(List<WriteWaiter> waiters, @Nullable Refusal failure) {
        writing = false;
        if (!awaitingNextWrite.isEmpty() || (changed && failure == null)) {
            writeSoon();
        }
        for (WriteWaiter waiter : waiters) {
            if (failure == null) {
                waiter.onStored().run();
            } else {
                waiter.onFailed().accept(failure);
            }
        }
    }

    private Refusal onWriteFailed(Exception failure) {
        changed = true;
        loop.counters().named("state_write_failures").increment();
        String text =
                file.path() + ": " + SystemError.of(failure) + "; make room on its disk, and check its permissions";
        if (warnings.admits()) {
            LOG.warn("Cannot write {}", text);
        }
        if (!retryDue) {
            retryDue = true;
            loop.after(RETRY_NANOS, () -> {
                retryDue = false;
                onChanged();
            });
        }
        return new Refusal(Refusal.Code.LIMIT, "cannot write " + text);
    }
}
