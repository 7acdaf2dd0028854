package org.treecast.daemon.bridge;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.treecast.daemon.loop.Loop;
import org.treecast.overlay.env.Nanos;

class PlayOutQueueTest {
    private final Loop loop = Loop.start();
    private final List<ByteBuf> sent = new CopyOnWriteArrayList<>();
    private final AtomicInteger roomCalls = new AtomicInteger();
    private final PlayOutQueue queue = new PlayOutQueue(loop.eventLoop(), sent::addAll, roomCalls::incrementAndGet);
    private final long now = System.nanoTime();

    @AfterEach
    void stop() {
        loop.close();
    }

    @Test
    void datagramsLeaveByTheirTimeAndThenInTheOrderInWhichTheyCame() {
        ByteBuf distant = Unpooled.copyInt(4);
        loop.run(() -> {
            queue.add(now + Nanos.seconds(3600), distant);
            queue.add(now + 1, Unpooled.copyInt(2));
            queue.add(now + 1, Unpooled.copyInt(3));
            queue.add(now, Unpooled.copyInt(1));
        });

        await().until(() -> sent.size() == 3);

        assertThat(sent).extracting(ByteBuf::readInt).containsExactly(1, 2, 3);
        assertThat(queue.clear()).isOne();
        assertThat(distant.refCnt()).isZero();
    }

    @Test
    void aFullQueueSaysOnceWhenItHasRoomAgain() {
        loop.run(() -> {
            while (queue.hasRoom()) {
                queue.add(now, Unpooled.wrappedBuffer(new byte[60_000]));
            }
        });

        await().until(() -> roomCalls.get() == 1);

        assertThat(queue.hasRoom()).isTrue();
        assertThat(sent).hasSize(70);
    }
}
