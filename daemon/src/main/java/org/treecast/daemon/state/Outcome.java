package org.treecast.daemon.state;

import java.util.function.Consumer;
import org.treecast.overlay.app.Refusal;
import org.treecast.overlay.app.Reply;

/** A reply made of two lambdas. */
record Outcome<T>(Consumer<T> onOk, Consumer<Refusal> onRefused) implements Reply<T> {
    @Override
    public void ok(T value) {
        onOk.accept(value);
    }

    @Override
    public void refused(Refusal refusal) {
        onRefused.accept(refusal);
    }
}
