package org.treecast.daemon.transfer.protocol;

import java.nio.BufferUnderflowException;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * All that a push sends to the user's group, again and again while it lasts. The rest travels in two groups of the
 * push's own, encrypted with the offer's key and checked against its hash. So the access rules of the user's group
 * decide who can push, and who can read a push.
 *
 * @param key all zeros where there are no access rules, since every host could then read it
 * @param manifestHash all zeros while the sender still reads its files
 * @param intervalMs between two offers, and between two statuses of a receiver
 * @param setAside the receivers that are to stay out of the data group for now
 * @param done those that have had the push. One that restarts must not take it again, over a later one.
 */
@SuppressWarnings("ArrayRecordComponent") // Offers are never compared.
public record PushOffer(
        long push, byte[] key, byte[] manifestHash, int intervalMs, List<Long> setAside, List<Long> done) {
    public static final int KEY_BYTES = 32;
    public static final int HASH_BYTES = 32;
    static final int MIN_INTERVAL_MS = 1000;
    static final int MAX_INTERVAL_MS = 10_000;

    /** "TCPUSH". */
    private static final long MAGIC = 0x544350555348L;

    private static final int VERSION = 1;

    /** For the manifest and the blocks. */
    public static String dataGroup(long push) {
        return "push." + HexFormat.of().toHexDigits(push) + ".data";
    }

    /** For what the receivers tell the sender. */
    public static String replyGroup(long push) {
        return "push." + HexFormat.of().toHexDigits(push) + ".replies";
    }

    public boolean namesManifest() {
        return !Arrays.equals(manifestHash, new byte[HASH_BYTES]);
    }

    public byte[] encode() {
        ByteBuffer out = ByteBuffer.allocate(28 + KEY_BYTES + HASH_BYTES + Long.BYTES * (setAside.size() + done.size()))
                .putLong(MAGIC << 16 | VERSION)
                .putLong(push)
                .put(key)
                .put(manifestHash)
                .putInt(intervalMs);
        for (List<Long> receivers : List.of(setAside, done)) {
            out.putInt(receivers.size());
            receivers.forEach(out::putLong);
        }
        return out.array();
    }

    /**
     * Returns null for a message that is no offer. Bytes past the end are ignored, so that fields can be added.
     *
     * @param receiver the only one that the lists are to keep
     * @throws IllegalArgumentException for an offer of another version
     */
    public static @Nullable PushOffer decode(byte[] message, long receiver) {
        ByteBuffer in = ByteBuffer.wrap(message);
        try {
            long start = in.getLong();
            if (start >>> 16 != MAGIC) {
                return null;
            } else if ((char) start != VERSION) {
                throw new IllegalArgumentException("it has version " + (int) (char) start
                        + ", and this host reads only version " + VERSION + "; upgrade Treecast here");
            }
            long push = in.getLong();
            byte[] key = new byte[KEY_BYTES];
            in.get(key);
            byte[] hash = new byte[HASH_BYTES];
            int intervalMs = Math.max(
                    MIN_INTERVAL_MS, Math.min(MAX_INTERVAL_MS, in.get(hash).getInt()));
            return new PushOffer(push, key, hash, intervalMs, find(receiver, in), find(receiver, in));
        } catch (BufferUnderflowException cutShort) {
            return null;
        }
    }

    private static List<Long> find(long receiver, ByteBuffer list) {
        boolean found = false;
        for (int count = list.getInt(); count > 0; count--) {
            found |= list.getLong() == receiver;
        }
        return found ? List.of(receiver) : List.of();
    }
}
