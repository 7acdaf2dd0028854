package org.treecast.overlay.wire;

/** What a run of a stream's numbers stands for. The end takes one number, so that it is ordered and repaired too. */
public enum BatchKind {
    MESSAGES,
    GAP,
    DONE,
    LOST;

    public boolean ends() {
        return this == DONE || this == LOST;
    }
}
