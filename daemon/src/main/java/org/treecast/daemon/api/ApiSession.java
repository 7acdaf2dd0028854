package org.treecast.daemon.api;

import io.netty.buffer.ByteBuf;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.socket.ChannelOutputShutdownEvent;
import java.io.IOException;
import java.util.function.Consumer;
import org.treecast.daemon.loop.Loop;
import org.treecast.overlay.env.Alarm;
import org.treecast.overlay.env.Nanos;

/**
 * One client, from the greeting until all that it sent has been carried out, which may be after it has gone. The socket
 * is read only while the requests already read can go ahead: that is the back-pressure on a sender.
 */
final class ApiSession extends ChannelInboundHandlerAdapter {
    private static final int VERSION = 1;
    private static final long READ_CHECK = Nanos.millis(200);

    private final Channel channel;
    private final Loop loop;
    private final Consumer<ApiSession> onOver;
    private final ReadBuffers readBuffers = new ReadBuffers();
    private final SessionOutput output;
    private final ReplyQueue replies;
    private final SessionJoins joins;
    private final SessionSenders senders;
    private final RequestReader reader;
    private final Alarm readCheck;
    private boolean advanceDue;
    private boolean disconnected;
    private boolean over;

    /** @param onOver called once the socket is closed and nothing is left to do */
    ApiSession(Channel channel, Loop loop, ApiBackend services, MessageEncoder encoder, Consumer<ApiSession> onOver) {
        this.channel = channel;
        this.loop = loop;
        this.onOver = onOver;
        readCheck = new Alarm(loop, this::checkReading);
        output = new SessionOutput(channel, loop, this::advanceSoon);
        replies = new ReplyQueue(output, loop.counters(), this::advanceSoon);
        joins = new SessionJoins(services.multicast(), encoder, output, replies, this::onWaiting);
        senders = new SessionSenders(services.multicast(), replies, loop.counters(), this::advanceSoon);
        reader = new RequestReader(channel.alloc(), new RequestDispatcher(services, replies, joins, senders));
        channel.config().setRecvByteBufAllocator(readBuffers);
        output.reply("HELLO " + VERSION + " " + services.name());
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
        settle();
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
            output.onDead();
            advanceSoon();
        }
    }

    @Override
    public void channelInactive(ChannelHandlerContext context) {
        disconnected = true;
        output.onDead();
        advanceSoon();
    }

    /** An I/O error is how a client that has gone shows, and one of the two events above follows it. */
    @Override
    public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
        if (!(cause instanceof IOException)) {
            loop.survive(cause);
            abort();
        }
    }

    private void onWaiting() {
        if (output.hasRoomForEvents()) {
            advanceSoon();
        }
        if (!readCheck.isSet()) {
            readCheck.in(READ_CHECK);
        }
    }

    private void checkReading() {
        if (joins.anyWaits()) {
            readCheck.in(READ_CHECK);
            if (output.hasMoved()) {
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
            settle();
        } catch (RuntimeException bug) {
            channel.pipeline().fireExceptionCaught(bug);
        }
    }

    /** Decides whether to read on, and whether all is done. */
    private void settle() {
        boolean inputEnded = disconnected || readBuffers.sawEnd();
        channel.config().setAutoRead(!inputEnded && reader.isDrained());
        if (inputEnded) {
            joins.onInputEnded();
        }
        if (!over && reader.isDrained() && (inputEnded || reader.isDiscarding())) {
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
        if (!over) {
            over = true;
            readCheck.cancel();
            reader.close();
            senders.close();
            joins.close();
            channel.closeFuture().addListener(closed -> onOver.accept(this));
        }
    }
}
