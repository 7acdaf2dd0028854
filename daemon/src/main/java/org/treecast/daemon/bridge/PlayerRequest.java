package org.treecast.daemon.bridge;

import static java.nio.charset.StandardCharsets.US_ASCII;

import io.netty.buffer.Unpooled;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFuture;
import io.netty.channel.ChannelFutureListener;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.SimpleChannelInboundHandler;
import io.netty.handler.codec.http.HttpMethod;
import io.netty.handler.codec.http.HttpRequest;
import io.netty.handler.codec.http.HttpRequestDecoder;
import java.io.IOException;
import java.util.function.Consumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import org.treecast.daemon.loop.Loop;
import org.treecast.overlay.env.Nanos;
import org.treecast.overlay.env.Scheduler;

/**
 * Reads a player's one request, and writes the head of the response. The body has no length and no chunks, and ends
 * with the connection, which the oldest set-top box understands too. Whatever else the player sends is discarded.
 */
@SuppressWarnings("FutureReturnValueIgnored") // Nothing is left to do if a close fails.
final class PlayerRequest extends SimpleChannelInboundHandler<Object> {
    private static final long REQUEST_TIMEOUT = Nanos.seconds(10);

    private final Loop loop;
    private final Function<String, @Nullable Consumer<Channel>> streams;
    private final Runnable onPlaying;
    private final Scheduler.Timer deadline;
    private boolean asked;

    private PlayerRequest(
            Loop loop, Channel connection, Function<String, @Nullable Consumer<Channel>> streams, Runnable onPlaying) {
        this.loop = loop;
        this.streams = streams;
        this.onPlaying = onPlaying;
        this.deadline = loop.after(REQUEST_TIMEOUT, connection::close);
    }

    /** @param streams gives what takes the players of a path; null if nothing is served there */
    static void await(
            Loop loop, Channel connection, Function<String, @Nullable Consumer<Channel>> streams, Runnable onPlaying) {
        var request = new PlayerRequest(loop, connection, streams, onPlaying);
        connection.closeFuture().addListener(closed -> request.deadline.cancel());
        connection.pipeline().addLast(new HttpRequestDecoder(), request);
    }

    @Override
    protected void channelRead0(ChannelHandlerContext context, Object part) {
        if (!(part instanceof HttpRequest request) || asked) {
            return;
        }
        asked = true;
        Channel connection = context.channel();
        // A request that is meant for a proxy has the scheme and the host in front of the path.
        Consumer<Channel> stream = streams.apply(request.uri().replaceAll("(?i)^http://[^/]*|\\?.*", ""));
        boolean head = request.method().equals(HttpMethod.HEAD);
        if (request.decoderResult().isFailure()) {
            refuse(connection, "400 Bad Request", "This is an HTTP server; ask it with GET.\n");
        } else if (!head && !request.method().equals(HttpMethod.GET)) {
            refuse(connection, "405 Method Not Allowed\r\nAllow: GET, HEAD", "A stream can only be read; use GET.\n");
        } else if (stream == null) {
            refuse(connection, "404 Not Found", head ? "" : "No stream has this path; 'treecast status' lists them.\n");
        } else {
            ChannelFuture written =
                    respond(connection, "200 OK\r\nAccept-Ranges: none", "application/octet-stream", "");
            if (head) {
                written.addListener(ChannelFutureListener.CLOSE);
            } else if (connection.isActive()) {
                deadline.cancel();
                onPlaying.run();
                stream.accept(connection);
            }
        }
    }

    @Override
    public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
        if (!(cause instanceof IOException)) {
            loop.survive(cause);
        }
        context.close();
    }

    private void refuse(Channel connection, String status, String text) {
        loop.counters().named("bridge_http_requests_refused").increment();
        respond(connection, status, "text/plain", text).addListener(ChannelFutureListener.CLOSE);
    }

    private static ChannelFuture respond(Channel connection, String status, String type, String text) {
        return connection.writeAndFlush(Unpooled.copiedBuffer(
                "HTTP/1.1 " + status + "\r\nContent-Type: " + type
                        + "\r\nCache-Control: no-store\r\nX-Content-Type-Options: nosniff\r\nConnection: close\r\n\r\n"
                        + text,
                US_ASCII));
    }
}
