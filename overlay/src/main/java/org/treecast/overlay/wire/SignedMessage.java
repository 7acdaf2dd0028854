package org.treecast.overlay.wire;

import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.Optional;
import org.treecast.overlay.env.NodeId;

/**
 * A relayed message with its author's signature. The signature follows the message's own bytes, where a daemon of the
 * first release ignores it. Its length comes last, so that it can be found even if a later version appends fields.
 */
public record SignedMessage(Bytes body, Stamp stamp, Bytes seal) {
    /**
     * What is signed besides the message and its addressee.
     *
     * @param incarnation the author's
     * @param number rises with each message from that incarnation to that addressee
     * @param addressee the incarnation of the addressee whose certificate the author holds, if it holds any
     * @param certificate the author's, until the addressee has shown that it holds it
     */
    public record Stamp(long incarnation, long number, Optional<Long> addressee, Optional<Bytes> certificate) {}

    /** The encoding of what follows the body. */
    public record Trailer(Stamp stamp, Bytes seal) {}

    /** The encoding of what the seal covers. */
    public record Covered(NodeId to, Stamp stamp, Bytes body) {}

    public static byte[] content(NodeId to, Stamp stamp, Bytes body) {
        return Codec.encodeValue(new Covered(to, stamp, body)).array();
    }

    /** Reads what {@link #toBytes} wrote. */
    public static SignedMessage parse(Bytes bytes) {
        byte[] all = bytes.array();
        int end = all.length - Character.BYTES;
        int start = end < 0 ? -1 : end - ByteBuffer.wrap(all).getChar(end);
        if (start < 1) {
            throw new MalformedException("a signature longer than its message");
        }
        Trailer trailer = Codec.decodeValue(Trailer.class, new Bytes(Arrays.copyOfRange(all, start, end)));
        return new SignedMessage(new Bytes(Arrays.copyOf(all, start)), trailer.stamp, trailer.seal);
    }

    public Bytes toBytes() {
        byte[] trailer = Codec.encodeValue(new Trailer(stamp, seal)).array();
        return new Bytes(ByteBuffer.allocate(body.array().length + trailer.length + Character.BYTES)
                .put(body.array())
                .put(trailer)
                .putChar((char) trailer.length)
                .array());
    }
}
