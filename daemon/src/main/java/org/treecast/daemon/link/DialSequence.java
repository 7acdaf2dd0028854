package org.treecast.daemon.link;

import io.netty.channel.ChannelException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.Iterator;
import java.util.List;
import java.util.function.BiConsumer;
import java.util.function.BooleanSupplier;
import org.treecast.overlay.env.Connection;
import org.treecast.overlay.env.Dialer.Failure;
import org.treecast.overlay.env.Dialer.Outcome;
import org.treecast.overlay.env.Scheduler;

/** Tries a host's addresses in turn. If none connects, it reports the most informative failure. */
final class DialSequence implements Outcome {
    /** Keeps the time of a dial bounded. */
    private static final int MAX_ADDRESSES = 16;

    private static final List<Failure> LEAST_INFORMATIVE_FIRST = List.of(
            Failure.UNRESOLVED,
            Failure.UNREACHABLE,
            Failure.PROXY,
            Failure.REFUSED,
            Failure.INCOMPATIBLE,
            Failure.OTHER_NETWORK);

    private final Scheduler scheduler;
    private final BiConsumer<InetSocketAddress, Outcome> connector;
    private final Iterator<InetAddress> untried;
    private final int port;
    private final BooleanSupplier stopping;
    private final Outcome outcome;
    private Failure failure = Failure.UNRESOLVED;
    private String detail = "the name does not resolve; check its spelling and this host's DNS";

    /** @param connector tries one address, and may call the outcome before it returns */
    DialSequence(
            Scheduler scheduler,
            BiConsumer<InetSocketAddress, Outcome> connector,
            List<InetAddress> addresses,
            int port,
            BooleanSupplier stopping,
            Outcome outcome) {
        this.scheduler = scheduler;
        this.connector = connector;
        this.port = port;
        this.stopping = stopping;
        this.outcome = outcome;
        untried = addresses.stream().distinct().limit(MAX_ADDRESSES).iterator();
    }

    void tryNext() {
        if (stopping.getAsBoolean()) {
            outcome.onFailed(Failure.UNREACHABLE, "this daemon is stopping");
        } else if (!untried.hasNext()) {
            outcome.onFailed(failure, detail);
        } else {
            try {
                connector.accept(new InetSocketAddress(untried.next(), port), this);
            } catch (ChannelException | IllegalArgumentException noSocketOrBadPort) {
                onFailed(Failure.UNREACHABLE, FailureCauses.describe(noSocketOrBadPort));
            }
        }
    }

    @Override
    public void onConnected(Connection connection) {
        if (stopping.getAsBoolean()) {
            connection.close();
            scheduler.soon(this::tryNext);
        } else {
            outcome.onConnected(connection);
        }
    }

    @Override
    public void onFailed(Failure latest, String latestDetail) {
        if (LEAST_INFORMATIVE_FIRST.indexOf(latest) > LEAST_INFORMATIVE_FIRST.indexOf(failure)) {
            failure = latest;
            detail = latestDetail;
        }
        scheduler.soon(this::tryNext);
    }
}
