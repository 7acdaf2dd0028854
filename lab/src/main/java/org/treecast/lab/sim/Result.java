package org.treecast.lab.sim;

import static java.util.Objects.requireNonNull;

import org.jspecify.annotations.Nullable;
import org.treecast.overlay.app.Refusal;
import org.treecast.overlay.app.Reply;

/** A reply that has come, or not yet. */
public final class Result<T> implements Reply<T> {
    private @Nullable T value;
    private @Nullable Refusal refusal;
    private final Runnable onOk;

    public Result() {
        this(() -> {});
    }

    /** @param onOk runs at the instant of a success */
    Result(Runnable onOk) {
        this.onOk = onOk;
    }

    @Override
    public void ok(T result) {
        requireFirst();
        value = result;
        onOk.run();
    }

    @Override
    public void refused(Refusal reason) {
        requireFirst();
        refusal = reason;
    }

    private void requireFirst() {
        if (isDone()) {
            throw new AssertionError("a request was answered twice");
        }
    }

    public boolean isDone() {
        return value != null || refusal != null;
    }

    public boolean isOk() {
        return value != null;
    }

    public T value() {
        return requireNonNull(value, () -> refusal == null ? "no reply" : refusal.text());
    }

    public Refusal refusal() {
        return requireNonNull(refusal, "not refused");
    }
}
