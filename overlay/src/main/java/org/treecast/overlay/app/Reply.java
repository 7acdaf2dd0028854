package org.treecast.overlay.app;

/** The outcome of a request: exactly one of the two is called. */
public interface Reply<T> {
    void ok(T value);

    void refused(Refusal refusal);
}
