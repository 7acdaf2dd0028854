package org.treecast.daemon.bridge;

import io.netty.buffer.ByteBuf;
import io.netty.channel.EventLoop;
import java.util.ArrayList;
import java.util.List;
import java.util.PriorityQueue;
import java.util.Queue;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import org.treecast.overlay.env.Nanos;

/** Datagrams that wait for their time. The daemon's loop adds them, and another thread sends each when it is due. */
final class PlayOutQueue {
    /** Later datagrams wait in their stream's log, and still come here well before they are due. */
    private static final int MAX_BYTES = 4 << 20;

    private static final int DATAGRAM_OVERHEAD_BYTES = 128;

    /** A fast stream goes out a few datagrams at a time, rather than each on a timer of its own. */
    private static final long SHORTEST_WAIT_NANOS = Nanos.millis(1);

    private record Waiting(long dueAt, long serial, ByteBuf datagram) {
        int cost() {
            return datagram.readableBytes() + DATAGRAM_OVERHEAD_BYTES;
        }
    }

    private final EventLoop thread;
    private final Consumer<List<ByteBuf>> send;
    private final Runnable onRoom;
    private final Queue<Waiting> waiting =
            new PriorityQueue<>((a, b) -> Long.signum(a.dueAt != b.dueAt ? a.dueAt - b.dueAt : a.serial - b.serial));
    private long serial;
    private long bytes;
    private boolean roomWanted;

    /** Only the latest timer counts. */
    private long timers;

    /** Both callbacks run on that thread, and {@code send} takes over the datagrams. */
    PlayOutQueue(EventLoop thread, Consumer<List<ByteBuf>> send, Runnable onRoom) {
        this.thread = thread;
        this.send = send;
        this.onRoom = onRoom;
    }

    synchronized boolean hasRoom() {
        roomWanted |= bytes >= MAX_BYTES;
        return bytes < MAX_BYTES;
    }

    /** Takes over the datagram. The time is on {@link System#nanoTime}. */
    synchronized void add(long dueAt, ByteBuf datagram) {
        Waiting added = new Waiting(dueAt, ++serial, datagram);
        waiting.add(added);
        bytes += added.cost();
        if (waiting.element().serial == added.serial) {
            wakeIn(dueAt - System.nanoTime());
        }
    }

    /** Drops what waits, and returns how many that were. */
    synchronized int clear() {
        int dropped = waiting.size();
        waiting.forEach(each -> each.datagram.release());
        waiting.clear();
        bytes = 0;
        return dropped;
    }

    @SuppressWarnings("FutureReturnValueIgnored") // A timer that is out of date does nothing.
    private void wakeIn(long nanos) {
        long timer = ++timers;
        thread.schedule(() -> sendDue(timer), nanos, TimeUnit.NANOSECONDS);
    }

    private void sendDue(long timer) {
        List<ByteBuf> due = new ArrayList<>();
        boolean madeRoom;
        synchronized (this) {
            if (timer != timers) {
                return;
            }
            long now = System.nanoTime();
            while (!waiting.isEmpty() && waiting.element().dueAt - now <= 0) {
                bytes -= waiting.element().cost();
                due.add(waiting.remove().datagram);
            }
            if (!waiting.isEmpty()) {
                wakeIn(Math.max(waiting.element().dueAt - now, SHORTEST_WAIT_NANOS));
            }
            madeRoom = roomWanted && bytes < MAX_BYTES * 7L / 8;
            roomWanted &= !madeRoom;
        }
        send.accept(due);
        if (madeRoom) {
            onRoom.run();
        }
    }
}
