package org.treecast.lab.faults;

import java.time.Duration;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Predicate;
import java.util.random.RandomGenerator;
import org.treecast.lab.sim.Hearer;
import org.treecast.lab.sim.Host;
import org.treecast.lab.sim.SimulatedDaemon;
import org.treecast.lab.sim.SimulatedNetwork;
import org.treecast.lab.sim.Talker;

/** Injects one random fault after another into a network, and undoes them all in the end. */
final class FaultInjector {
    private final SimulatedNetwork network;
    private final RandomGenerator random;
    private final HostUplinks uplinks;
    private final String group;
    private final Consumer<String> diary;

    /** Talkers on the other daemons try too. They never vanish, so that they hear the refusal. */
    private final Predicate<SimulatedDaemon> maySend;

    private final List<Consumer<Host>> kinds = List.of(
            this::crash,
            this::stop,
            this::powerOff,
            this::freeze,
            this::move,
            this::partition,
            this::cutOneWay,
            this::churn,
            this::stall,
            this::throttle,
            this::fillUplinks,
            this::flap,
            this::suspend,
            this::talk,
            this::talk);
    private final List<Consumer<Host>> chosen = new ArrayList<>();
    private final List<Runnable> pendingUndos = new ArrayList<>();
    private final Set<Host> busy = new HashSet<>();

    /** Each run uses only some kinds of fault, since some bugs show only in the absence of others. */
    FaultInjector(
            SimulatedNetwork network,
            RandomGenerator random,
            HostUplinks uplinks,
            String group,
            Predicate<SimulatedDaemon> maySend,
            Consumer<String> diary) {
        this.maySend = maySend;
        this.network = network;
        this.random = random;
        this.uplinks = uplinks;
        this.group = group;
        this.diary = diary;
        while (chosen.isEmpty()) {
            kinds.stream().filter(kind -> random.nextInt(3) == 0).forEach(chosen::add);
        }
        if (uplinks.areLimited()) {
            chosen.add(host -> uplinks.set(host, uplinks.draw()));
        }
    }

    void add(Consumer<Host> kind) {
        chosen.add(kind);
    }

    void injectOne() {
        Host host = network.hosts().get(random.nextInt(network.hosts().size()));
        if (host.isRunning() && !busy.contains(host)) {
            chosen.get(random.nextInt(chosen.size())).accept(host);
        }
    }

    void undoAll() {
        List.copyOf(pendingUndos).forEach(Runnable::run);
    }

    private Duration faultDuration() {
        return Duration.ofMillis(random.nextBoolean() ? random.nextInt(100, 2000) : random.nextInt(2000, 20_000));
    }

    private void inflict(Host host, String what, Runnable doing, Runnable undoing) {
        diary.accept(host + " " + what);
        busy.add(host);
        doing.run();
        Runnable once = new Runnable() {
            @Override
            public void run() {
                if (pendingUndos.remove(this)) {
                    diary.accept(host + " no longer " + what);
                    busy.remove(host);
                    undoing.run();
                }
            }
        };
        pendingUndos.add(once);
        network.after(faultDuration(), once);
    }

    private void restart(Host host) {
        host.crash();
        host.comeOnline();
        host.start().join(group);
    }

    private void crash(Host host) {
        inflict(host, "is down", host::crash, () -> restart(host));
    }

    private void stop(Host host) {
        inflict(host, "is stopped", host::stop, () -> restart(host));
    }

    private void powerOff(Host host) {
        inflict(
                host,
                "is off",
                () -> {
                    host.goOffline();
                    host.crash();
                },
                () -> restart(host));
    }

    private void freeze(Host host) {
        inflict(host, "is frozen", host::freeze, host::thaw);
    }

    private void suspend(Host host) {
        // Only a peer that it has met can show a daemon that its clock stood still.
        if (!host.inspect().status().links().isEmpty()) {
            inflict(host, "is suspended", host::suspend, host::wake);
        }
    }

    private void move(Host host) {
        Duration offline = Duration.ofMillis(random.nextInt(1500));
        diary.accept(host + " moves, offline for " + offline.toMillis() + " ms");
        host.move(offline);
    }

    private List<Host> someWith(Host host) {
        return network.hosts().stream()
                .filter(each -> each == host || random.nextInt(3) == 0)
                .toList();
    }

    private List<Host> allBut(List<Host> side) {
        return network.hosts().stream().filter(each -> !side.contains(each)).toList();
    }

    private void partition(Host host) {
        List<Host> side = someWith(host);
        inflict(
                host,
                "is cut off with " + side,
                () -> network.fabric().partition(side, allBut(side)),
                network.fabric()::heal);
    }

    private void cutOneWay(Host host) {
        List<Host> deaf = someWith(host).stream().filter(each -> each != host).toList();
        inflict(
                host,
                "is not heard by " + deaf,
                () -> deaf.forEach(each -> network.fabric().cutOneWay(host, each)),
                network.fabric()::heal);
    }

    private List<Hearer> hearersOn(Host host) {
        return network.hearers().stream()
                .filter(each -> each.daemon() == host.daemon() && each.isListening())
                .toList();
    }

    private void churn(Host host) {
        inflict(host, "has left", () -> hearersOn(host).forEach(Hearer::leave), () -> host.join(group));
    }

    private void stall(Host host) {
        List<Hearer> stalled = hearersOn(host);
        inflict(host, "is not reading", () -> stalled.forEach(Hearer::stall), () -> stalled.forEach(Hearer::resume));
    }

    private void throttle(Host host) {
        double thin = random.nextInt(10_000, 60_000);
        boolean up = random.nextBoolean();
        inflict(
                host,
                "has a thin " + (up ? "uplink" : "downlink"),
                () -> host.nic().throttle(up ? thin : 1e8, up ? 1e8 : thin),
                () -> uplinks.restore(host));
    }

    /** A file that takes every uplink some seconds for each copy. */
    private void fillUplinks(Host host) {
        int rate = random.nextInt(100_000, 500_000);
        inflict(
                host,
                "fills uplinks of " + rate + " B/s",
                () -> network.hosts().forEach(each -> each.nic().throttle(rate, 1e8)),
                () -> network.hosts().forEach(uplinks::restore));
        int size = (int) Math.min(rate, uplinks.slowest()) / 10;
        Talker talker = host.talker(group).size(size).send(random.nextInt(10, 40));
        diary.accept(host + " sends a file as talker " + talker.id());
        talker.finish();
    }

    /** Its paths to some hosts fail and recover by turns, about as fast as a failure is noticed. */
    private void flap(Host host) {
        List<Host> others = someWith(host).stream().filter(each -> each != host).toList();
        List<Host> far = others.isEmpty() ? allBut(List.of(host)) : others;
        class Flapping {
            private boolean over;

            void fail() {
                if (!over) {
                    network.fabric().partition(List.of(host), far);
                    network.after(Duration.ofMillis(random.nextInt(200, 2000)), this::recover);
                }
            }

            void recover() {
                network.fabric().heal(List.of(host), far);
                network.after(Duration.ofMillis(random.nextInt(50, 1500)), this::fail);
            }
        }
        Flapping flapping = new Flapping();
        inflict(host, "has flapping links to " + far, flapping::fail, () -> {
            flapping.over = true;
            flapping.recover();
        });
    }

    private void talk(Host host) {
        Talker talker = host.talker(group).size(random.nextInt(20_000)).send(random.nextInt(1, 30));
        diary.accept(host + " sends a burst as talker " + talker.id());
        network.after(
                Duration.ofMillis(random.nextInt(500)),
                random.nextInt(4) == 0 && maySend.test(host.daemon()) ? talker::vanish : talker::finish);
    }
}
