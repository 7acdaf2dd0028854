package org.treecast.lab.sim;

import org.treecast.overlay.wire.Codec;

/** What one host has put on the wire. */
public final class TrafficMeter {
    private long dataBytes;
    private long controlBytes;
    private long controlFrames;
    private long datagramBytes;

    void record(byte[] frame) {
        if (isBatch(frame) || frame[0] == (byte) Codec.BLOOM) {
            dataBytes += frame.length;
        } else {
            controlBytes += frame.length;
            controlFrames++;
        }
    }

    void recordDatagram(int bytes) {
        datagramBytes += bytes;
    }

    /** All that its lanes have sent, with the headers of IP and UDP. */
    public long datagramBytes() {
        return datagramBytes;
    }

    public long dataBytes() {
        return dataBytes;
    }

    public long controlBytes() {
        return controlBytes;
    }

    public long controlFrames() {
        return controlFrames;
    }

    public void reset() {
        dataBytes = 0;
        controlBytes = 0;
        controlFrames = 0;
        datagramBytes = 0;
    }

    /** Whether it is a group's data, or padding. */
    static boolean isBulk(byte[] frame) {
        return isBatch(frame) || frame[0] == (byte) Codec.BLOOM || frame[0] == (byte) Codec.PADDING;
    }

    /**
     * Also one in a tunnel: there its type follows the route, and 13 bytes of which the last says that a frame does.
     */
    private static boolean isBatch(byte[] frame) {
        if (frame[0] != (byte) Codec.TRANSIT) {
            return isData(frame[0]);
        }
        int content = 2 + 16 * frame[1] + 13;
        return frame[content - 1] == 1 && isData(frame[content]);
    }

    private static boolean isData(byte type) {
        return type == Codec.BATCH || type == (byte) Codec.TIMED_BATCH || type == (byte) Codec.FRAGMENT;
    }
}
