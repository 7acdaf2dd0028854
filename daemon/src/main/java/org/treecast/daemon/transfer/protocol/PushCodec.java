package org.treecast.daemon.transfer.protocol;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.nio.BufferUnderflowException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.treecast.daemon.transfer.protocol.PushMessage.BlockData;
import org.treecast.daemon.transfer.protocol.PushMessage.Blocks;
import org.treecast.daemon.transfer.protocol.PushMessage.ManifestPiece;
import org.treecast.daemon.transfer.protocol.PushMessage.Need;
import org.treecast.daemon.transfer.protocol.PushMessage.Poll;
import org.treecast.daemon.transfer.protocol.PushMessage.Status;
import org.treecast.daemon.transfer.protocol.PushMessage.Withdrawal;

/**
 * A message is one byte for its type, and then its fields in order, big-endian. A text or a block has two bytes for its
 * length. A need is a list of runs, each as the blocks to skip and the blocks that are wanted. Unknown types, and bytes
 * past the last field, are ignored.
 */
public final class PushCodec {
    /** With the cipher's bytes, a message of this size fills one batch of a stream. */
    public static final int MAX_BYTES = 62 << 10;

    public static final int BLOCK_HEADER_BYTES = Integer.BYTES + Character.BYTES;

    private static final byte MANIFEST_PIECE = 1;
    private static final byte BLOCKS = 2;
    private static final byte WITHDRAWAL = 3;
    private static final byte POLL = 4;
    private static final byte STATUS = 5;
    private static final byte NEED = 6;

    private static final List<ReceiverPhase> PHASES = List.of(ReceiverPhase.values());
    private static final int MAX_TEXT_CHARS = 1000;
    private static final int MAX_RUNS = 100_000;

    private PushCodec() {}

    public static ByteBuffer encode(PushMessage message) {
        if (message instanceof ManifestPiece piece) {
            return start(MANIFEST_PIECE, 2 * Long.BYTES + piece.bytes().remaining())
                    .putLong(piece.size())
                    .putLong(piece.offset())
                    .put(piece.bytes().duplicate())
                    .flip();
        } else if (message instanceof Blocks blocks) {
            return encodeBlocks(blocks.blocks());
        } else if (message instanceof Withdrawal withdrawal) {
            return start(WITHDRAWAL, Integer.BYTES).putInt(withdrawal.block()).flip();
        } else if (message instanceof Poll poll) {
            return start(POLL, Integer.BYTES).putInt(poll.pass()).flip();
        } else if (message instanceof Status status) {
            return encodeStatus(status);
        }
        return encodeNeed((Need) message);
    }

    /**
     * Returns null for what is malformed or unknown.
     *
     * @param blocks how many the push has; a need for others is malformed
     */
    public static @Nullable PushMessage decode(ByteBuffer in, int blocks) {
        try {
            return switch (in.get()) {
                case MANIFEST_PIECE -> new ManifestPiece(in.getLong(), in.getLong(), in.slice());
                case BLOCKS -> decodeBlocks(in);
                case WITHDRAWAL -> new Withdrawal(in.getInt());
                case POLL -> new Poll(in.getInt());
                case STATUS -> decodeStatus(in);
                case NEED -> decodeNeed(in, blocks);
                default -> null;
            };
        } catch (BufferUnderflowException | IndexOutOfBoundsException malformed) {
            return null;
        }
    }

    private static ByteBuffer start(byte type, int bytes) {
        return ByteBuffer.allocate(1 + bytes).put(type);
    }

    private static ByteBuffer encodeBlocks(List<BlockData> blocks) {
        int bytes = 0;
        for (BlockData block : blocks) {
            bytes += BLOCK_HEADER_BYTES + block.bytes().remaining();
        }
        ByteBuffer out = start(BLOCKS, bytes);
        for (BlockData block : blocks) {
            putSized(out.putInt(block.number()), block.bytes());
        }
        return out.flip();
    }

    private static Blocks decodeBlocks(ByteBuffer in) {
        List<BlockData> blocks = new ArrayList<>();
        while (in.hasRemaining()) {
            blocks.add(new BlockData(in.getInt(), getSized(in)));
        }
        return new Blocks(blocks);
    }

    private static ByteBuffer encodeStatus(Status status) {
        ByteBuffer daemonId = text(status.daemonId());
        ByteBuffer folder = text(status.folder());
        ByteBuffer cause = text(status.cause());
        ByteBuffer out = start(STATUS, 64 + daemonId.remaining() + folder.remaining() + cause.remaining());
        putSized(out.putLong(status.receiver()), daemonId);
        putSized(out, folder);
        out.put((byte) PHASES.indexOf(status.phase()))
                .putLong(status.position())
                .putInt(status.ageMs())
                .putLong(status.work())
                .putLong(status.receivedBytes())
                .putLong(status.lackingBytes());
        putSized(out, cause);
        return out.flip();
    }

    private static Status decodeStatus(ByteBuffer in) {
        return new Status(
                in.getLong(),
                getText(in),
                getText(in),
                PHASES.get(in.get()),
                in.getLong(),
                Math.max(0, in.getInt()),
                in.getLong(),
                Math.max(0, in.getLong()),
                Math.max(0, in.getLong()),
                getText(in));
    }

    private static ByteBuffer encodeNeed(Need need) {
        List<Integer> lengths = new ArrayList<>();
        int end = 0;
        int first = need.blocks().nextSetBit(0);
        while (first >= 0 && lengths.size() < 2 * MAX_RUNS) {
            lengths.add(first - end);
            end = need.blocks().nextClearBit(first);
            lengths.add(end - first);
            first = need.blocks().nextSetBit(end);
        }
        ByteBuffer out = start(NEED, Integer.BYTES * (2 + lengths.size()));
        out.putInt(need.pass()).putInt(lengths.size() / 2);
        lengths.forEach(out::putInt);
        return out.flip();
    }

    private static @Nullable Need decodeNeed(ByteBuffer in, int blocks) {
        var need = new Need(in.getInt(), new BitSet());
        long end = 0;
        for (int runs = in.getInt(); runs > 0; runs--) {
            long first = end + Integer.toUnsignedLong(in.getInt());
            end = first + Integer.toUnsignedLong(in.getInt());
            if (end > blocks) {
                return null;
            }
            need.blocks().set((int) first, (int) end);
        }
        return need;
    }

    /** A long text keeps both its ends, since a cause ends in its cure. */
    private static ByteBuffer text(String text) {
        int half = MAX_TEXT_CHARS / 2;
        return UTF_8.encode(
                text.length() <= MAX_TEXT_CHARS
                        ? text
                        : text.substring(0, half - 3) + "..." + text.substring(text.length() - half));
    }

    private static String getText(ByteBuffer in) {
        return UTF_8.decode(getSized(in)).toString();
    }

    private static void putSized(ByteBuffer out, ByteBuffer bytes) {
        out.putChar((char) bytes.remaining()).put(bytes.duplicate());
    }

    private static ByteBuffer getSized(ByteBuffer in) {
        int length = in.getChar();
        ByteBuffer bytes = in.slice(in.position(), length);
        in.position(in.position() + length);
        return bytes;
    }
}
