package org.treecast.daemon.bridge;

import static java.util.Objects.requireNonNull;

import io.netty.buffer.ByteBuf;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import java.net.InetSocketAddress;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import org.treecast.daemon.loop.Loop;
import org.treecast.overlay.env.Alarm;
import org.treecast.overlay.env.Nanos;

/**
 * The players of one stream. They share one backlog, in which each has a position, so a slow one costs no more memory
 * than that. One that falls off its end skips to the present, at a boundary between messages.
 */
@SuppressWarnings("FutureReturnValueIgnored") // A write that fails closes its connection.
final class HttpPlayers {
    static final int MAX_BACKLOG_BYTES = 4 << 20;
    private static final int PIECE_OVERHEAD_BYTES = 128;

    /** A player that takes nothing for this long is disconnected. */
    private static final long STALL_TIMEOUT = Nanos.seconds(30);

    private static final long SKIP_MEMORY = Nanos.seconds(60);

    private final Loop loop;
    private final List<Player> players = new ArrayList<>();
    private final Map<Long, ByteBuf> backlog = new HashMap<>();
    private long oldest;
    private long next;
    private long backlogBytes;
    private @Nullable String skipped;
    private long skippedAt;

    HttpPlayers(Loop loop) {
        this.loop = loop;
    }

    boolean isEmpty() {
        return players.isEmpty();
    }

    /** The address of a player that has had to skip in the last minute. */
    Optional<String> lastSkipped() {
        return Optional.ofNullable(skipped).filter(unused -> loop.nowNanos() - skippedAt < SKIP_MEMORY);
    }

    /** Takes over a connection whose response's headers have been written. */
    void add(Channel connection) {
        var player = new Player(connection);
        players.add(player);
        connection.pipeline().addLast(player);
        loop.counters().named("bridge_http_players").increment();
    }

    /** Takes over the buffer. */
    void send(ByteBuf piece) {
        backlog.put(next++, piece);
        backlogBytes += piece.capacity() + PIECE_OVERHEAD_BYTES;
        for (Player player : players) {
            player.write();
        }
        trim();
    }

    void close() {
        List.copyOf(players).forEach(player -> player.connection.close());
    }

    /** Drops what every player has had, and what is beyond the bound. */
    private void trim() {
        long needed = next;
        for (Player player : players) {
            needed = Math.min(needed, player.position);
        }
        while (oldest < needed || backlogBytes > MAX_BACKLOG_BYTES) {
            ByteBuf piece = requireNonNull(backlog.remove(oldest++));
            backlogBytes -= piece.capacity() + PIECE_OVERHEAD_BYTES;
            piece.release();
        }
        for (Player player : players) {
            if (player.position < oldest) {
                player.skip();
            }
        }
    }

    private final class Player extends ChannelInboundHandlerAdapter {
        private final Channel connection;
        private final String address;
        private final Runnable flush;
        private final Alarm stall;
        private long position = next;

        Player(Channel connection) {
            this.connection = connection;
            this.address = connection.remoteAddress() instanceof InetSocketAddress from ? from.getHostString() : "?";
            this.flush = connection::flush;
            this.stall = new Alarm(loop, () -> {
                loop.counters().named("bridge_http_players_stalled").increment();
                connection.close();
            });
        }

        @Override
        public void channelWritabilityChanged(ChannelHandlerContext context) {
            if (connection.isWritable()) {
                stall.cancel();
                loop.soon(() -> {
                    write();
                    trim();
                });
            } else {
                stall.within(STALL_TIMEOUT);
            }
        }

        @Override
        public void channelInactive(ChannelHandlerContext context) {
            stall.cancel();
            players.remove(this);
            trim();
        }

        private void write() {
            long before = position;
            while (position < next && connection.isWritable()) {
                connection.write(requireNonNull(backlog.get(position++)).retainedDuplicate(), connection.voidPromise());
            }
            if (position != before) {
                loop.atEndOfTurn(flush);
            }
        }

        private void skip() {
            position = next;
            skipped = address;
            skippedAt = loop.nowNanos();
            loop.counters().named("bridge_http_skips").increment();
        }
    }
}
