package org.treecast.overlay.app;

import java.util.function.Consumer;

/** The outcome of a request: exactly one of the two is called. */
public interface Reply<T> {
    void ok(T value);

    void refused(Refusal refusal);

    static <T> Reply<T> of(Consumer<T> onOk, Consumer<Refusal> onRefused) {
        return new Reply<>() {
            @Override
            public void ok(T value) {
                onOk.accept(value);
            }

            @Override
            public void refused(Refusal refusal) {
                onRefused.accept(refusal);
            }
        };
    }
}
