package org.treecast.daemon.loop;

/** Whether a daemon may use Netty's native libraries: epoll, BoringSSL and QUIC. */
public enum Natives {
    WHERE_PRESENT,
    NONE;

    /** Netty's property that turns off epoll turns off all three. */
    static Natives fromSystemProperties() {
        return Boolean.getBoolean("io.netty.transport.noNative") ? NONE : WHERE_PRESENT;
    }
}
