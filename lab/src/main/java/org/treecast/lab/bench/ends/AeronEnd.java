package org.treecast.lab.bench.ends;

import io.aeron.Aeron;
import io.aeron.AeronVersion;
import io.aeron.ExclusivePublication;
import io.aeron.Publication;
import io.aeron.Subscription;
import io.aeron.driver.MediaDriver;
import io.aeron.driver.ThreadingMode;
import io.aeron.logbuffer.FragmentHandler;
import java.io.IOException;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import org.agrona.concurrent.BackoffIdleStrategy;
import org.agrona.concurrent.IdleStrategy;
import org.agrona.concurrent.UnsafeBuffer;

/**
 * An Aeron application with a media driver of its own. Its arguments: the driver's folder, the sender's control port,
 * and how many receivers there are.
 */
public final class AeronEnd implements SendingEnd {
    private static final int STREAM = 1;
    private static final int WINDOW_BYTES = 2 << 20;
    private static final int FRAGMENTS_PER_POLL = 1024;
    private static final long AWAKE_NS = TimeUnit.SECONDS.toNanos(1);
    private static final long DOZE_NS = TimeUnit.MILLISECONDS.toNanos(20);

    private final Duty duty;
    private final ExclusivePublication publication;
    private final UnsafeBuffer view = new UnsafeBuffer();
    private long lastPosition;

    /** The driver runs in the application's thread, as Aeron advises where cores are too few for threads of its own. */
    private static final class Duty {
        private final MediaDriver driver;
        private final Aeron aeron;
        private final IdleStrategy backoff = new BackoffIdleStrategy(10, 5, 1_000, 100_000);
        private long busyAtNs = System.nanoTime();

        Duty(String folder) {
            driver = MediaDriver.launch(new MediaDriver.Context()
                    .aeronDirectoryName(folder)
                    .threadingMode(ThreadingMode.INVOKER)
                    .mtuLength(16 << 10)
                    .publicationTermBufferLength(2 * WINDOW_BYTES)
                    .termBufferSparseFile(false)
                    .initialWindowLength(WINDOW_BYTES)
                    .socketRcvbufLength(WINDOW_BYTES)
                    .socketSndbufLength(WINDOW_BYTES));
            aeron = Aeron.connect(new Aeron.Context()
                    .aeronDirectoryName(folder)
                    .useConductorAgentInvoker(true)
                    .driverAgentInvoker(driver.sharedAgentInvoker()));
        }

        int work() {
            return driver.sharedAgentInvoker().invoke()
                    + aeron.conductorAgentInvoker().invoke();
        }

        /** Between rounds it dozes, or its polling would slow the system whose turn it is. */
        void cycle(boolean busy) {
            int work = work();
            long nowNs = System.nanoTime();
            if (busy) {
                busyAtNs = nowNs;
            }
            if (work == 0 && nowNs - busyAtNs > AWAKE_NS) {
                LockSupport.parkNanos(DOZE_NS);
            } else {
                backoff.idle(busy ? 1 : work);
            }
        }
    }

    AeronEnd(List<String> args) {
        duty = new Duty(args.get(0));
        publication = duty.aeron.addExclusivePublication(channel(args) + "|fc=min,g:/" + args.get(2), STREAM);
    }

    public static String describe() {
        return AeronVersion.VERSION
                + ", not encrypted: dynamic multi-destination cast" + " at the slowest receiver's pace,"
                + " an embedded driver in INVOKER mode, back-off idling up to 0.1 ms, 16 KiB MTU,"
                + " 4 MiB terms, 2 MiB window and socket buffers, no bounds checks";
    }

    static Verifier listen(List<String> args) {
        var duty = new Duty(args.get(0));
        Subscription subscription = duty.aeron.addSubscription(channel(args) + "|endpoint=127.0.0.1:0", STREAM);
        var verifier = new Verifier(1);
        byte[] message = new byte[PayloadStamp.MAX_BYTES];
        FragmentHandler handler = (buffer, offset, length, header) -> {
            buffer.getBytes(offset, message, 0, length);
            verifier.accept(message, 0, length);
        };
        EndProcess.spawn(() -> {
            while (true) {
                duty.cycle(subscription.poll(handler, FRAGMENTS_PER_POLL) > 0);
            }
        });
        return verifier;
    }

    @Override
    public void send(byte[] message) throws IOException {
        view.wrap(message);
        for (long result = publication.offer(view); result < 0; result = publication.offer(view)) {
            if (result == Publication.CLOSED || result == Publication.MAX_POSITION_EXCEEDED) {
                throw new IOException(Publication.errorString(result));
            }
            rest(0);
        }
    }

    @Override
    public void flush() {
        duty.work();
    }

    @Override
    public void rest(long nanos) {
        long position = publication.position();
        duty.cycle(position != lastPosition);
        lastPosition = position;
    }

    private static String channel(List<String> args) {
        return "aeron:udp?control-mode=dynamic|control=127.0.0.1:" + args.get(1);
    }
}
