package org.treecast.lab.bench.ends;

import java.io.IOException;
import java.util.concurrent.TimeUnit;

/** Makes and paces a sender's messages, which are numbered on from round to round. */
final class LoadSource {
    /** A flood times one message in this many, as reading the clock costs as much as sending a small one. */
    private static final int TIMED_EVERY = 64;
    /** From the greeting that wakes a system to the start of the round. */
    private static final long LEAD_IN_NS = TimeUnit.MILLISECONDS.toNanos(50);

    private final SendingEnd outlet;
    private long next;

    LoadSource(SendingEnd outlet) {
        this.outlet = outlet;
    }

    void greet() throws IOException {
        greet(new byte[PayloadStamp.HEADER_BYTES]);
        outlet.flush();
    }

    private void greet(byte[] message) throws IOException {
        PayloadStamp.write(message, PayloadStamp.GREETING, PayloadStamp.UNTIMED);
        outlet.send(message);
    }

    /** The last message is always timed, so its arrival marks the round's end. */
    SenderTally run(Load load) throws IOException {
        greet();
        byte[] message = new byte[load.bytes()];
        long first = next;
        long settlingNs = load.settling().toNanos();
        long startNs = System.nanoTime() + LEAD_IN_NS + settlingNs;
        restUntil(startNs - settlingNs);
        if (load.perSecond() == 0) {
            flood(message, startNs + load.length().toNanos());
        } else {
            pace(message, startNs, load);
        }
        outlet.flush();
        return new SenderTally(next - first, startNs, System.nanoTime());
    }

    private void flood(byte[] message, long endNs) throws IOException {
        long nowNs;
        do {
            for (int i = 1; i < TIMED_EVERY; i++) {
                send(message, PayloadStamp.UNTIMED);
            }
            nowNs = System.nanoTime();
            send(message, nowNs);
        } while (nowNs < endNs);
    }

    /** A message bears the time at which it was due, so a sender that is held up hides no delay. */
    private void pace(byte[] message, long startNs, Load load) throws IOException {
        double intervalNs = 1e9 / load.perSecond();
        long count = (long) Math.ceil(load.length().toNanos() / intervalNs);
        long uncounted = (long) (load.settling().toNanos() / intervalNs);
        for (long i = -uncounted; i < count; i++) {
            long dueNs = startNs + (long) (i * intervalNs);
            if (System.nanoTime() < dueNs) {
                outlet.flush();
                restUntil(dueNs);
            }
            if (i < 0) {
                greet(message);
            } else {
                send(message, dueNs);
            }
        }
    }

    private void send(byte[] message, long dueNs) throws IOException {
        PayloadStamp.write(message, next++, dueNs);
        outlet.send(message);
    }

    private void restUntil(long deadlineNs) {
        for (long left = deadlineNs - System.nanoTime(); left > 0; left = deadlineNs - System.nanoTime()) {
            outlet.rest(left);
        }
    }
}
