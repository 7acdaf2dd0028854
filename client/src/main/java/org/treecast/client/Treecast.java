package org.treecast.client;

import java.io.Closeable;
import java.io.Flushable;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;

/**
 * A connection to the daemon on this host.
 *
 * <pre>{@code
 * try (var treecast = Treecast.connect()) {
 *     treecast.join("news");
 *     treecast.send("news", "hello".getBytes(UTF_8));
 *     if (treecast.receive() instanceof Event.Message message) {
 *         System.out.println(message.sender() + " says " + message.text());
 *     }
 * }
 * }</pre>
 *
 * <p><b>Groups</b> are given by name, or by the ID that {@link #create} returns. Joining or sending to an unknown name
 * creates the group. A group or option that is not one word of printable ASCII is an {@link IllegalArgumentException}.
 *
 * <p><b>Threads.</b> Any thread may call any method at any time. Requests are answered in order, so one that follows a
 * {@link #finish} waits for it. A thread that is interrupted while it waits for an event or a reply gets an
 * {@link InterruptedIOException}. An interrupt while writing closes the connection, as half a message may be out.
 *
 * <p><b>Back-pressure.</b> In a reliable group a slow receiver slows the senders, and {@link #send} then blocks. While
 * a call is blocked, events that arrive are kept in memory, so one thread can join, send and only then receive. Up to
 * 256 MiB are kept, or a quarter of the heap if that is less. If that is full and none is received for 10 seconds, the
 * connection fails rather than hang.
 */
public final class Treecast implements Closeable, Flushable {
    /** The most that one message holds: 1 MiB. */
    public static final int MAX_MESSAGE_BYTES = 1 << 20;

    private static final Path SYSTEM_SOCKET = Path.of("/run/treecast/daemon.sock");

    private final DaemonSocket connection;
    private final Set<String> confirming = ConcurrentHashMap.newKeySet();

    private Treecast(DaemonSocket connection) {
        this.connection = connection;
    }

    /** Connects to the daemon at {@link #defaultSocket}; if this user runs none, to the system's. */
    public static Treecast connect() throws IOException {
        Path own = defaultSocket();
        boolean chosen = !System.getenv().getOrDefault("TREECAST_SOCKET", "").isEmpty();
        return connect(!chosen && !Files.exists(own) && Files.exists(SYSTEM_SOCKET) ? SYSTEM_SOCKET : own);
    }

    /** Connects to the daemon that was started with this {@code --socket}. */
    public static Treecast connect(Path socket) throws IOException {
        return connect(socket, new Inbox());
    }

    static Treecast connect(Path socket, Inbox inbox) throws IOException {
        return new Treecast(DaemonSocket.open(socket, inbox));
    }

    /**
     * Where this user's daemon listens unless told otherwise: {@code $TREECAST_SOCKET} if it is set, else
     * {@code /run/treecast/daemon.sock} for root and {@code ~/.local/state/treecast/daemon.sock} for others.
     */
    public static Path defaultSocket() {
        String chosen = System.getenv("TREECAST_SOCKET");
        if (chosen != null && !chosen.isEmpty()) {
            return Path.of(chosen);
        }
        if ("root".equals(System.getProperty("user.name"))) {
            return SYSTEM_SOCKET;
        }
        // Not /tmp, where another user could pose as the daemon, nor XDG_RUNTIME_DIR, which goes at logout.
        String home = System.getenv("HOME");
        return Path.of(
                home == null || home.isEmpty() ? System.getProperty("user.home") : home,
                ".local/state/treecast/daemon.sock");
    }

    /** The name of the daemon at the other end. */
    public String daemonName() {
        return connection.daemonName();
    }

    /**
     * Creates a group that lasts until it is deleted. If it exists with the same settings, that is a success too.
     *
     * @param options such as {@code "tree=mst"}, {@code "delivery=live"} and {@code "latency=200ms"}
     * @return the group's ID
     */
    public String create(String group, String... options) throws IOException {
        return connection.ask("CREATE", group, options);
    }

    /** Deletes a group, which ends its streams and joins on every host. */
    public void delete(String group) throws IOException {
        connection.ask("DELETE", group);
    }

    /**
     * Starts to receive a group. Whatever anyone sends after this returns, this connection included, arrives or is
     * named by a {@link Event.Gap}.
     */
    public void join(String group) throws IOException {
        connection.ask("JOIN", group);
    }

    /**
     * Like {@link #join}, for a live group whose messages are handed over this long after they were sent. A group that
     * nobody created and that has no latency adopts it.
     *
     * @param latency whole milliseconds, from 1 ms to 10 s
     * @throws TreecastException with the code {@code conflict} if the group has another latency, or was created with
     *     none; with {@code syntax} if the latency is out of range, or the daemon is of the first release
     */
    public void joinTimed(String group, Duration latency) throws IOException {
        connection.ask("JOIN", group, "latency=" + latency);
    }

    /**
     * Like {@link #join}, for a receiver that tells senders itself whether it took their streams, by {@link #confirm}.
     * Without that, a stream counts as taken once the daemon has handed over its end. With a daemon of the first
     * release this is a plain join, and {@code confirm} does nothing.
     */
    public void joinConfirming(String group) throws IOException {
        try {
            connection.ask("JOIN", group, "confirm=yes");
            confirming.add(group);
        } catch (TreecastException e) {
            if (!e.code().equals("syntax")) {
                throw e;
            }
            join(group);
        }
    }

    /**
     * Like {@link #join}, but if there is no such group and the access rules do not let this host found it, this waits
     * until another host has.
     *
     * @param confirms whether to join as {@link #joinConfirming} does
     */
    public void joinOnceFounded(String group, boolean confirms) throws IOException {
        connection.ask("JOIN", group, confirms ? "confirm=yes" : "confirm=no", "wait=yes");
        if (confirms) {
            confirming.add(group);
        }
    }

    /**
     * Gives the verdict on one sender's stream, after {@link #joinConfirming}. It does not wait for an answer.
     *
     * @param taken true once its {@link Event.End} has been received and all before it dealt with; false at any time
     */
    public void confirm(String group, String sender, boolean taken) throws IOException {
        if (confirming.contains(group)) {
            connection.tell("CONFIRM " + group + " " + Encoder.word(sender) + (taken ? " yes" : " no"));
        }
    }

    /** Says that this receiver is still at work on what it has received, so that it is not given up as stalled. */
    public void confirmReading(String group) throws IOException {
        if (confirming.contains(group)) {
            connection.tell("CONFIRM " + group);
        }
    }

    /** Undoes {@link #join}. Events that had already arrived can still be received. */
    public void leave(String group) throws IOException {
        connection.ask("LEAVE", group);
        confirming.remove(group);
    }

    /**
     * Keeps the daemon a member beyond this connection and across restarts, as {@code treecast join} does.
     *
     * @param options bridges, such as {@code "from=udp://HOST:PORT"} and {@code "to=http://HOST:PORT/PATH"}; and a
     *     latency, such as {@code "latency=200ms"}
     */
    public void stay(String group, String... options) throws IOException {
        connection.ask("STAY", group, options);
    }

    /** Undoes {@link #stay}, as {@code treecast leave} does. */
    public void unstay(String group) throws IOException {
        connection.ask("UNSTAY", group);
    }

    /**
     * Hands one message to the daemon at once. It needs no {@link #join}.
     *
     * <p>The daemon does not answer each message. If it refuses one, the refusal is thrown once, by whichever comes
     * next: a {@code send}, {@link #enqueue} or {@link #finish} for that group, a {@link #receive}, or {@link #close}.
     * Only {@code finish} tells for certain that everything arrived.
     *
     * @throws IllegalArgumentException if the payload exceeds {@link #MAX_MESSAGE_BYTES}
     */
    public void send(String group, byte[] payload) throws IOException {
        send(group, ByteBuffer.wrap(payload));
    }

    /** Like {@link #send(String, byte[])}, for a buffer's remaining bytes. Its position is left as it is. */
    public void send(String group, ByteBuffer payload) throws IOException {
        connection.send(group, payload, true);
    }

    /**
     * Like {@link #send(String, byte[])}, but the message may wait in a buffer, so that many share one system call.
     * There is no timer: the buffer is written when it is full, and by {@link #flush}, {@code send}, {@link #close} and
     * any request. The payload is copied, and may be reused at once.
     */
    public void enqueue(String group, byte[] payload) throws IOException {
        enqueue(group, ByteBuffer.wrap(payload));
    }

    /** Like {@link #enqueue(String, byte[])}, for a buffer's remaining bytes. Its position is left as it is. */
    public void enqueue(String group, ByteBuffer payload) throws IOException {
        connection.send(group, payload, false);
    }

    /** Hands all enqueued messages to the daemon. */
    @Override
    public void flush() throws IOException {
        connection.flush();
    }

    /**
     * Ends this connection's stream as done, and waits until the members' daemons hold all of it. A later message
     * starts a new sender.
     *
     * @throws TreecastException if a message was refused, or with the code {@code incomplete} if members were left
     *     behind
     */
    public void finish(String group) throws IOException {
        connection.finish("FINISH", group);
    }

    /**
     * Like {@link #finish}, but returns what became of the stream on each host, as JSON, and does not throw for members
     * that were left behind.
     *
     * @param awaitReceivers whether to wait also until each receiver has taken all of it, or failed to
     */
    public String receipts(String group, boolean awaitReceivers) throws IOException {
        return connection.finish("RECEIPTS", group, awaitReceivers ? "receivers=yes" : "receivers=no");
    }

    /**
     * Enters a group as a sender that waits for receivers, and returns at once. That founds the group if need be, and
     * shows in {@link #status}, until the first message. {@link #tree} tells who has joined.
     */
    public void await(String group) throws IOException {
        connection.ask("AWAIT", group);
    }

    /** Waits for the next event of any joined group. If the daemon goes, all that it sent is received first. */
    public Event receive() throws IOException {
        return Objects.requireNonNull(connection.receive(Long.MAX_VALUE));
    }

    /** Like {@link #receive()}, but gives up after the timeout, which may be zero. */
    public Optional<Event> receive(Duration timeout) throws IOException {
        return Optional.ofNullable(connection.receive(TimeUnit.NANOSECONDS.convert(timeout)));
    }

    /** The group's tree, as the JSON that {@code treecast tree --json} prints. */
    public String tree(String group) throws IOException {
        return connection.ask("TREE", group);
    }

    /** The daemon's links and groups, as the JSON that {@code treecast status --json} prints. */
    public String status() throws IOException {
        return connection.ask("STATUS");
    }

    /**
     * The network's groups that this host may join, as the JSON that {@code treecast groups --json} prints.
     *
     * @throws TreecastException with the code {@code syntax} if the daemon is of the first release
     */
    public String groups() throws IOException {
        return connection.ask("GROUPS");
    }

    /** The delay to each other member, as the JSON that {@code treecast ping --json} prints. */
    public String ping(String group) throws IOException {
        return connection.ask("PING", group);
    }

    /** What is wrong with the daemon or its network, as the JSON that {@code treecast doctor --json} prints. */
    public String doctor() throws IOException {
        return connection.ask("DOCTOR");
    }

    /** The names of the daemons that this one has met since it started, as JSON. */
    public String hosts() throws IOException {
        return connection.ask("HOSTS");
    }

    /**
     * What happened lately to the daemon's links, groups and gateway, as the JSON that {@code treecast events --json}
     * prints. These are not the {@link Event}s of {@link #receive}. To follow them, call this in a loop on a connection
     * of its own, since other requests wait behind it.
     *
     * @param after 0 for all that the daemon has kept, or the {@code last} of the previous reply for only what is new
     * @param wait whether to wait for an event, for up to 30 seconds, if there is none to return
     * @throws TreecastException with the code {@code syntax} if the daemon is of the first release
     */
    public String events(long after, boolean wait) throws IOException {
        return connection.ask("EVENTS", "after=" + after, wait ? "wait=yes" : "wait=no");
    }

    /** Spreads a revocation that {@code treecast revoke --print} made, and returns the name that it revokes. */
    public String revoke(String token) throws IOException {
        return connection.ask("REVOKE", token);
    }

    /**
     * Flushes, leaves all joined groups, and makes calls that are blocked in other threads fail. What was sent without
     * a {@link #finish} is still delivered, but its receivers see the sender vanish.
     */
    @Override
    public void close() throws IOException {
        connection.close();
    }
}
