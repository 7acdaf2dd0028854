package org.treecast.lab.bench.ends;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.Base64;
import java.util.zip.DataFormatException;
import org.HdrHistogram.Histogram;

/**
 * The receivers' account of one round.
 *
 * @param good messages that came whole and in order
 * @param wrong messages that were damaged, repeated or overtaken
 * @param lastNs when the last timed message came
 */
public record ReceiverTally(long good, long wrong, long lastNs, Histogram delaysNs) {
    static final int DIGITS = 3;

    public static ReceiverTally empty() {
        return new ReceiverTally(0, 0, Long.MIN_VALUE, new Histogram(DIGITS));
    }

    public static ReceiverTally parse(String line) throws IOException {
        String[] words = line.split(" ", -1);
        try {
            Histogram delays = Histogram.decodeFromCompressedByteBuffer(
                    ByteBuffer.wrap(Base64.getDecoder().decode(words[3])), 0);
            return new ReceiverTally(
                    Long.parseLong(words[0]), Long.parseLong(words[1]), Long.parseLong(words[2]), delays);
        } catch (DataFormatException e) {
            throw new IOException("a receiver's histogram is damaged", e);
        }
    }

    public ReceiverTally plus(ReceiverTally other) {
        var delays = new Histogram(DIGITS);
        delays.add(delaysNs);
        delays.add(other.delaysNs);
        return new ReceiverTally(good + other.good, wrong + other.wrong, Math.max(lastNs, other.lastNs), delays);
    }

    String line() {
        byte[] encoded = new byte[delaysNs.getNeededByteBufferCapacity()];
        int length = delaysNs.encodeIntoCompressedByteBuffer(ByteBuffer.wrap(encoded));
        return good + " " + wrong + " " + lastNs + " "
                + Base64.getEncoder().encodeToString(Arrays.copyOf(encoded, length));
    }
}
