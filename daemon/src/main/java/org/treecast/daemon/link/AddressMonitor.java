package org.treecast.daemon.link;

import io.netty.util.NetUtil;
import java.net.Inet4Address;
import java.net.Inet6Address;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.NetworkInterface;
import java.net.SocketException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.treecast.config.HostPort;
import org.treecast.daemon.loop.Loop;
import org.treecast.overlay.env.Nanos;
import org.treecast.overlay.env.Scheduler;

/** Follows this host's addresses by polling, since Java cannot hear of changes. */
final class AddressMonitor {
    private static final long TICK_NANOS = Nanos.millis(100);
    private static final long RESTING_TICK_NANOS = Nanos.seconds(1);
    private static final int TICKS_PER_ROUTINE_POLL = 10;

    /** Any order that is the same each time would do, as long as loopback comes last. */
    private static final Comparator<InetAddress> ORDER = Comparator.comparing(InetAddress::isLoopbackAddress)
            .thenComparing(address -> address instanceof Inet6Address)
            .thenComparing(InetAddress::getHostAddress);

    private final Loop loop;
    private final InterfaceLister interfaces;
    private final InetSocketAddress bound;
    private final Consumer<List<HostPort>> observer;
    private final Consumer<InetAddress> onLost;
    private final BooleanSupplier changeLikely;
    private final BooleanSupplier resting;
    private List<InetAddress> present = List.of();
    private @Nullable List<HostPort> reported;
    private Scheduler.@Nullable Timer timer;
    private int ticks;

    /** Lists the addresses of the interfaces that are up. */
    interface InterfaceLister {
        List<InetAddress> addresses() throws SocketException;
    }

    /**
     * @param bound {@code ::} stands for every address, {@code 0.0.0.0} for every IPv4 address
     * @param onLost told of each address that has gone, after the observer has the new list
     */
    AddressMonitor(
            Loop loop,
            InterfaceLister interfaces,
            InetSocketAddress bound,
            Consumer<List<HostPort>> observer,
            Consumer<InetAddress> onLost,
            BooleanSupplier changeLikely,
            BooleanSupplier resting) {
        this.resting = resting;
        this.loop = loop;
        this.interfaces = interfaces;
        this.bound = bound;
        this.observer = observer;
        this.onLost = onLost;
        this.changeLikely = changeLikely;
    }

    static List<InetAddress> systemAddresses() throws SocketException {
        List<InetAddress> addresses = new ArrayList<>();
        for (NetworkInterface each : Collections.list(NetworkInterface.getNetworkInterfaces())) {
            if (each.isUp()) {
                addresses.addAll(Collections.list(each.getInetAddresses()));
            }
        }
        return addresses;
    }

    void start() {
        timer = loop.after(TICK_NANOS, this::tick);
        poll();
    }

    void stop() {
        if (timer != null) {
            timer.cancel();
        }
    }

    private void tick() {
        boolean rests = resting.getAsBoolean() && !changeLikely.getAsBoolean();
        timer = loop.after(rests ? RESTING_TICK_NANOS : TICK_NANOS, this::tick);
        if (rests || ++ticks >= TICKS_PER_ROUTINE_POLL || changeLikely.getAsBoolean()) {
            ticks = 0;
            poll();
        }
    }

    private void poll() {
        List<InetAddress> before = present;
        try {
            present = interfaces.addresses();
        } catch (SocketException changedMeanwhile) {
            loop.counters().named("link_address_polls_failed").increment();
        }
        if (reported != null && present.equals(before)) {
            return;
        }
        List<HostPort> usable = usable();
        if (!usable.equals(reported)) {
            reported = usable;
            observer.accept(usable);
        }
        before.stream().filter(address -> !present.contains(address)).forEach(onLost);
    }

    private List<HostPort> usable() {
        InetAddress host = bound.getAddress();
        List<InetAddress> served = !host.isAnyLocalAddress()
                ? List.of(host)
                : present.stream()
                        .filter(address -> !address.isLinkLocalAddress())
                        .filter(address -> host instanceof Inet6Address || address instanceof Inet4Address)
                        .sorted(ORDER)
                        .toList();
        return served.stream()
                .map(address -> new HostPort(NetUtil.toAddressString(address), bound.getPort()))
                .distinct()
                .toList();
    }
}
