package org.treecast.overlay.wire;

/**
 * A batch in the form for rare paths: the numbers from {@code first} up to, not including, {@code end}.
 *
 * @param ageNanos how long ago, at least, the last of them was sent
 */
public record RepairBatch(BatchKind kind, long first, long end, long ageNanos, Bytes messages) {
    public RepairBatch {
        if (first < 1
                || end <= first
                || (kind != BatchKind.GAP && end - first > Math.max(1, messages.array().length))) {
            throw new MalformedException("a batch with impossible numbers");
        }
    }
}
