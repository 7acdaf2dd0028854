package org.treecast.daemon.link;

import org.treecast.daemon.loop.Natives;
import org.treecast.overlay.env.Transport;

/** The ways in which a connection can be carried, each with what the dialler and the acceptor run on. */
enum Stack {
    BORINGSSL_ON_EPOLL(Transport.TCP, Natives.WHERE_PRESENT, Natives.WHERE_PRESENT),
    JDK_ON_NIO(Transport.TCP, Natives.NONE, Natives.NONE),
    JDK_DIALS_BORINGSSL(Transport.TCP, Natives.NONE, Natives.WHERE_PRESENT),
    BORINGSSL_DIALS_JDK(Transport.TCP, Natives.WHERE_PRESENT, Natives.NONE),
    QUIC(Transport.UDP, Natives.WHERE_PRESENT, Natives.WHERE_PRESENT);

    final Transport transport;
    final Natives dialler;
    final Natives acceptor;

    Stack(Transport transport, Natives dialler, Natives acceptor) {
        this.transport = transport;
        this.dialler = dialler;
        this.acceptor = acceptor;
    }
}
