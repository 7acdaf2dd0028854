package org.treecast.daemon.loop;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.netty.bootstrap.Bootstrap;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.SimpleChannelInboundHandler;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.DatagramPacket;
import java.net.DatagramSocket;
import java.net.InetAddress;
import java.net.SocketAddress;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.EnumSource;
import org.treecast.overlay.env.Scheduler;

@ParameterizedClass
@EnumSource
class LoopTest {
    private final List<String> events = new CopyOnWriteArrayList<>();
    private final Loop loop;

    LoopTest(Natives natives) {
        loop = Loop.start(natives);
    }

    @AfterEach
    void stop() {
        loop.close();
    }

    @Test
    void flushesComeAfterTheTasksThatWrite() {
        loop.run(() -> {
            loop.atEndOfTurn(() -> events.add("flush"));
            loop.soon(() -> loop.soon(() -> events.add("write")));
            events.add("event");
        });

        expect("event", "write", "flush");
    }

    @Test
    void aTaskThatThrowsIsCountedAndTheNextOneRuns() {
        loop.run(() -> {
            loop.soon(() -> {
                throw new IllegalStateException("on purpose");
            });
            loop.soon(() -> events.add("next"));
        });

        expect("next");
        assertThat(loop.call(loop.counters()::snapshot)).containsEntry("internal_errors", 1L);
    }

    @Test
    void aTimerThatIsAlreadyDueCanStillBeCancelled() {
        loop.run(() -> {
            var second = new Scheduler.Timer[1];
            loop.after(0, () -> second[0].cancel());
            second[0] = loop.after(0, () -> events.add("second"));
            loop.after(0, () -> events.add("third"));
        });

        expect("third");
    }

    @Test
    void aTaskThatPostsItselfForeverStarvesNothing() {
        loop.run(() -> {
            spin();
            loop.after(0, () -> events.add("timer"));
        });

        expect("timer");
    }

    @Test
    void inputThatArrivedDuringAStallIsReadBeforeAnOverdueTimer() {
        SocketAddress address = listenForDatagrams();

        loop.run(() -> loop.after(0, () -> {
            loop.after(0, () -> events.add("timer"));
            sendDatagram(address);
        }));

        expect("input", "timer");
    }

    private void spin() {
        loop.soon(this::spin);
    }

    private SocketAddress listenForDatagrams() {
        return new Bootstrap()
                .group(loop.eventLoop())
                .channelFactory(loop.udpSockets(null))
                .handler(new SimpleChannelInboundHandler<>() {
                    @Override
                    protected void channelRead0(ChannelHandlerContext context, Object packet) {
                        events.add("input");
                    }
                })
                .bind(InetAddress.getLoopbackAddress(), 0)
                .syncUninterruptibly()
                .channel()
                .localAddress();
    }

    private static void sendDatagram(SocketAddress address) {
        try (var socket = new DatagramSocket()) {
            socket.send(new DatagramPacket(new byte[1], 1, address));
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    private void expect(String... expected) {
        await().untilAsserted(() -> assertThat(events).containsExactly(expected));
    }
}
