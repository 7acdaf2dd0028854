package org.treecast.lab.bench.ends;

import java.io.IOException;
import java.util.concurrent.locks.LockSupport;

/** A system's sending side. */
interface SendingEnd {
    /** May keep the message in a buffer, and blocks while the system has no room. The array is reused afterwards. */
    void send(byte[] message) throws IOException;

    /** Lets go of what is buffered. A system that batches by itself, or not at all, has nothing to do. */
    default void flush() throws IOException {}

    /** Passes at most this much time. */
    default void rest(long nanos) {
        LockSupport.parkNanos(nanos);
    }
}
