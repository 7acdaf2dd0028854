package org.treecast.daemon.api;

import io.netty.buffer.ByteBuf;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.socket.ChannelOutputShutdownEvent;
import java.io.IOException;
import java.util.function.Consumer;
import org.treecast.daemon.event.EventHistory;
import org.treecast.daemon.loop.Loop;
import org.treecast.overlay.app.Multicast;
import org.treecast.overlay.env.Alarm;
import org.treecast.overlay.env.Nanos;

/**
 * One client, from the greeting until all that it sent has been carried out, which may be after it has gone. The socket
 * is read only while the requests already read can go ahead: that is the back-pressure on a sender.
 */
final class ApiSession extends ChannelInboundHandlerAdapter {
    private static final int VERSION = 1;
    private static final long READ_CHECK_INTERVAL = Nanos.millis(200);

    private final Channel channel;
    private final Loop loop;
    private final Consumer<ApiSession> onEnded;
    private final ReadBuffers readBuffers = new ReadBuffers();
    private final SessionOutput output;
    private final ReplyQueue replies;
    private final SessionJoins joins;
    private final SessionSenders senders;
    private final SessionEvents events;
    private final RequestReader reader;
    private final Alarm readCheck;
    private boolean advanceDue;
    private boolean disconnected;
    private boolean ended;

    /** @param onEnded called once the socket is closed and nothing is left to do */
    ApiSession(
            Channel channel,
            Loop loop,
            Multicast multicast,
            MessageEncoder encoder,
            EventHistory history,
            DaemonRequests requests,
            Consumer<ApiSession> onEnded) {
        this.channel = channel;
        this.loop = loop;
        this.onEnded = onEnded;
        readCheck = new Alarm(loop, this::checkReading);
        output = new SessionOutput(channel, loop, this::advanceSoon);
        replies = new ReplyQueue(output, loop.counters(), this::advanceSoon);
        joins = new SessionJoins(multicast, encoder, output, replies, this::onGroupWaiting);
        senders = new SessionSenders(multicast, replies, loop.counters(), this::advanceSoon);
        events = new SessionEvents(history, loop);
        reader = new RequestReader(channel.alloc(), new RequestDispatcher(requests, replies, joins, senders, events));
        channel.config().setRecvByteBufAllocator(readBuffers);
    }

    void greet(String daemonName) {
        output.reply("HELLO " + VERSION + " " + daemonName);
    }

    /** Ends it at once. Requests that have not begun are dropped. */
    void abort() {
        end();
        output.closeNow();
    }

    @Override
    public void channelRead(ChannelHandlerContext context, Object chunk) {
        reader.add((ByteBuf) chunk);
        reader.drain();
        if (!reader.isDrained()) {
            channel.config().setAutoRead(false);
        }
    }

    @Override
    public void channelReadComplete(ChannelHandlerContext context) {
        readOnOrEnd();
    }

    @Override
    public void channelWritabilityChanged(ChannelHandlerContext context) {
        if (channel.isWritable()) {
            advanceSoon();
        }
    }

    /** A failed write shuts only the output: what the client sent before it went is still to be read. */
    @Override
    public void userEventTriggered(ChannelHandlerContext context, Object event) {
        if (event instanceof ChannelOutputShutdownEvent) {
            output.markClosed();
            advanceSoon();
        }
    }

    @Override
    public void channelInactive(ChannelHandlerContext context) {
        disconnected = true;
        output.markClosed();
        advanceSoon();
    }

    /** An I/O error only means that the client has gone, which Netty then reports as a shutdown or a close. */
    @Override
    public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
        if (!(cause instanceof IOException)) {
            loop.survive(cause);
            abort();
        }
    }

    private void onGroupWaiting() {
        if (output.hasRoomForEvents()) {
            advanceSoon();
        }
        if (!readCheck.isSet()) {
            readCheck.in(READ_CHECK_INTERVAL);
        }
    }

    /** While groups wait for room, tells them if the client still reads, so that it does not count as stalled. */
    private void checkReading() {
        if (joins.anyWaits()) {
            readCheck.in(READ_CHECK_INTERVAL);
            if (output.clientHasRead()) {
                joins.onReading();
            }
        }
    }

    /** Deferred, so that no callback from the overlay or from a write leads straight to another request. */
    private void advanceSoon() {
        if (!advanceDue) {
            advanceDue = true;
            loop.soon(this::advance);
        }
    }

    private void advance() {
        advanceDue = false;
        try {
            reader.drain();
            if (joins.resume()) {
                advanceSoon();
            }
            readOnOrEnd();
        } catch (RuntimeException bug) {
            channel.pipeline().fireExceptionCaught(bug);
        }
    }

    /** Reads the socket again if no request is held up, and ends the session once the input is over and answered. */
    private void readOnOrEnd() {
        boolean inputEnded = disconnected || readBuffers.sawEnd();
        channel.config().setAutoRead(!inputEnded && reader.isDrained());
        if (inputEnded) {
            joins.onInputEnded();
            events.endWait();
        }
        if (!ended && reader.isDrained() && (inputEnded || reader.isDiscarding())) {
            senders.close();
            if (replies.isEmpty()) {
                if (reader.isMidRequest()) {
                    loop.counters().named("api_requests_cut_short").increment();
                }
                end();
                output.closeOnceSent();
            }
        }
    }

    private void end() {
        if (!ended) {
            ended = true;
            readCheck.cancel();
            reader.close();
            senders.close();
            joins.close();
            events.close();
            channel.closeFuture().addListener(closed -> onEnded.accept(this));
        }
    }
}
