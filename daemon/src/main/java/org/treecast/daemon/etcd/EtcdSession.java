package org.treecast.daemon.etcd;

import static java.util.Objects.requireNonNull;

import io.etcd.jetcd.Client;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.function.Consumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.treecast.config.EtcdSettings;
import org.treecast.config.HostPort;
import org.treecast.config.Problem;
import org.treecast.daemon.blocking.SystemError;
import org.treecast.daemon.blocking.Worker;
import org.treecast.daemon.loop.Loop;
import org.treecast.overlay.env.Alarm;
import org.treecast.overlay.env.Nanos;

/**
 * The connection to one of etcd's servers, and this daemon's lease. After any failure it moves on to the next server.
 */
final class EtcdSession {
    private static final Logger LOG = LoggerFactory.getLogger(EtcdSession.class);
    /** gRPC logs through the JDK, which forgets the level of a logger that nobody holds. */
    private static final java.util.logging.Logger GRPC_LOG = java.util.logging.Logger.getLogger("io.grpc");

    private static final long REQUEST_TIMEOUT = Nanos.seconds(3);
    private static final long RETRY_NANOS = Nanos.seconds(1);
    private static final long RENEWAL_NANOS = Nanos.seconds(5);

    private final Loop loop;
    private final EtcdSettings settings;
    private final EtcdConnector connector;
    private final long leaseSeconds;
    private final Consumer<Boolean> onUp;
    private final Worker worker;
    private final Alarm reconnect;
    private final Alarm renewal;
    private @Nullable Client client;
    private @Nullable String problem;
    private long lease;
    private int attempts;
    private int failures;
    private boolean up;
    private boolean closed;

    /** @param onUp told whether the lease is a new one, under which nothing has been written */
    EtcdSession(Loop loop, EtcdSettings settings, long leaseSeconds, Consumer<Boolean> onUp) throws Problem {
        GRPC_LOG.setLevel(java.util.logging.Level.OFF);
        this.loop = loop;
        this.settings = settings;
        this.leaseSeconds = leaseSeconds;
        this.onUp = onUp;
        connector = new EtcdConnector(settings);
        worker = new Worker(loop, "etcd", 2);
        reconnect = new Alarm(loop, this::connect);
        renewal = new Alarm(loop, this::renew);
    }

    boolean isUp() {
        return up;
    }

    /** Whether every server has been tried since it was last up. */
    boolean isDown() {
        return !up && problem != null;
    }

    long lease() {
        return lease;
    }

    Optional<String> problem() {
        return Optional.ofNullable(problem);
    }

    /** Only while it is up. */
    Client client() {
        return requireNonNull(client);
    }

    /** Either {@code onDone} or {@code onFailed} is called later, on the loop. */
    @SuppressWarnings("FutureReturnValueIgnored") // Both outcomes are handled.
    <T> void call(Function<Client, CompletableFuture<T>> request, Consumer<T> onDone, Runnable onFailed) {
        Client asked = client();
        request.apply(asked)
                .orTimeout(REQUEST_TIMEOUT, TimeUnit.NANOSECONDS)
                .whenComplete((answer, failure) -> loop.post(() -> {
                    if (failure != null) {
                        onFailure(asked, failure);
                    }
                    if (failure == null && client == asked) {
                        onDone.accept(answer);
                    } else {
                        onFailed.run();
                    }
                }));
    }

    void connect() {
        HostPort server = server();
        worker.run(
                () -> connector.open(server),
                made -> {
                    client = made;
                    if (closed) {
                        disconnect();
                    } else {
                        renew();
                    }
                },
                this::tryNextServer);
    }

    void close() {
        closed = true;
        reconnect.cancel();
        disconnect();
    }

    /** A server that has lost the lease answers with a time of 0 or less. */
    private void renew() {
        if (lease == 0) {
            call(
                    etcd -> etcd.getLeaseClient().grant(leaseSeconds),
                    granted -> {
                        lease = granted.getID();
                        onRenewed(true);
                    },
                    () -> {});
        } else {
            call(
                    etcd -> etcd.getLeaseClient().keepAliveOnce(lease),
                    renewed -> {
                        if (renewed.getTTL() > 0) {
                            onRenewed(false);
                        } else {
                            lease = 0;
                            renew();
                        }
                    },
                    () -> {});
        }
    }

    private void onRenewed(boolean fresh) {
        renewal.in(up ? Math.min(RENEWAL_NANOS, Nanos.seconds(leaseSeconds) / 3) : RETRY_NANOS);
        // A server that is out of space renews leases and refuses writes, so only a connection that has lasted counts.

        if (up) {
            if (problem != null) {
                LOG.info("The directory is back, at {}", server());
            }
            problem = null;
            failures = 0;
        }
        if (!up || fresh) {
            up = true;
            onUp.accept(fresh);
        }
    }

    private void onFailure(Client asked, Throwable failure) {
        if (client == asked) {
            if (String.valueOf(rootOf(failure).getMessage()).contains("lease not found")) {
                lease = 0;
            }
            disconnect();
            tryNextServer(failure);
        }
    }

    private void tryNextServer(Throwable failure) {
        loop.counters().named("etcd_failures").increment();
        Throwable cause = rootOf(failure);
        String why = "etcd at " + server() + " fails ("
                + (cause instanceof TimeoutException
                        ? "no answer"
                        : SystemError.of(cause).replace(';', ','))
                + "); check that it runs, and the directory settings";
        boolean allTried = ++failures >= settings.servers().size();
        if (allTried && problem == null) {
            LOG.warn("The directory is down: {}. Streams go on.", why);
        }
        problem = allTried ? why : null;
        // etcd may come back from a snapshot that lacks the latest writes. A new lease has them all written again.

        lease = allTried ? 0 : lease;
        attempts++;
        if (!closed) {
            reconnect.in(allTried ? RETRY_NANOS : 0);
        }
    }

    private void disconnect() {
        Client old = client;
        client = null;
        up = false;
        renewal.cancel();
        if (old != null) {
            worker.run(
                    () -> {
                        old.close();
                        return old;
                    },
                    unused -> {},
                    failure -> LOG.debug("Closing etcd's client failed", failure));
        }
    }

    private HostPort server() {
        return settings.servers().get(attempts % settings.servers().size());
    }

    private static Throwable rootOf(Throwable failure) {
        return failure.getCause() == null ? failure : rootOf(failure.getCause());
    }
}
