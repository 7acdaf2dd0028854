package org.treecast.overlay.env;

import io.netty.buffer.ByteBuf;
import org.treecast.config.HostPort;

/** This daemon's UDP port, as its lanes use it. A datagram may be lost, repeated or overtaken. */
public interface DatagramPort {
    int number();

    /** Takes over the packet, which leaves at the end of this loop turn and is never fragmented. */
    void send(HostPort to, ByteBuf packet);

    /** Bytes that nobody can guess, which the environment's random generator does not promise. */
    byte[] secret(int bytes);
}
