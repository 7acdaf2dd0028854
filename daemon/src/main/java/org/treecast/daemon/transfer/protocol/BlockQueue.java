package org.treecast.daemon.transfer.protocol;

import java.util.BitSet;

/** The blocks that a pass has yet to send, in order. */
public final class BlockQueue {
    private final BitSet blocks;
    private int next;

    public BlockQueue(BitSet blocks) {
        this.blocks = blocks;
        skipTo(0);
    }

    public boolean isEmpty() {
        return next < 0;
    }

    public int peek() {
        return next;
    }

    /** Drops all blocks before this one. */
    public void skipTo(int block) {
        next = blocks.nextSetBit(block);
    }

    void retain(BitSet wanted) {
        blocks.and(wanted);
        if (!isEmpty()) {
            skipTo(next);
        }
    }
}
