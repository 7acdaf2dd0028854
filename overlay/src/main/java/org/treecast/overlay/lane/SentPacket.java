package org.treecast.overlay.lane;

import java.util.List;

/**
 * A packet that awaits a report.
 *
 * @param bytes its UDP payload
 * @param chunks empty for a probe
 */
record SentPacket(long number, long sentAt, int bytes, List<SendQueue.Chunk> chunks) {
    /** IPv6 and UDP. */
    static final int IP_HEADER_BYTES = 48;

    boolean hasData() {
        return !chunks.isEmpty();
    }

    int wireBytes() {
        return bytes + IP_HEADER_BYTES;
    }
}
