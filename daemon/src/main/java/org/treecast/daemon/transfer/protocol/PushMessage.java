package org.treecast.daemon.transfer.protocol;

import java.nio.ByteBuffer;
import java.util.BitSet;
import java.util.List;

/** What travels in a push's own two groups. {@link PushCodec} has the format. */
public sealed interface PushMessage {
    // From the sender.

    /** @param size of the whole manifest */
    record ManifestPiece(long size, long offset, ByteBuffer bytes) implements PushMessage {}

    /** One large block, or those of many small files. */
    record Blocks(List<BlockData> blocks) implements PushMessage {}

    record BlockData(int number, ByteBuffer bytes) {}

    /** The file that has this block has changed or become unreadable, and will not come. */
    record Withdrawal(int block) implements PushMessage {}

    /** Asks for a {@link Need}. It follows all blocks of the passes before, so none is asked for while on its way. */
    record Poll(int pass) implements PushMessage {}

    // From a receiver.

    /**
     * Sent at each change of phase, and at the offer's interval.
     *
     * @param receiver the same for each run of {@code pull} with this daemon and this folder
     * @param position the number of the last message that it has taken from the data group
     * @param ageMs how long ago it took that message
     * @param work changes for as long as its host gets on with reading and writing
     * @param cause of a failure, with the cure; else empty
     */
    record Status(
            long receiver,
            String daemonId,
            String folder,
            ReceiverPhase phase,
            long position,
            int ageMs,
            long work,
            long receivedBytes,
            long lackingBytes,
            String cause)
            implements PushMessage {}

    /** The blocks that a receiver lacks. If their list is too long for a message, only the first of them arrive. */
    record Need(int pass, BitSet blocks) implements PushMessage {}
}
