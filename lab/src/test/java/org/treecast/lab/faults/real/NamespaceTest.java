package org.treecast.lab.faults.real;

import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.treecast.lab.netns.Internet;
import org.treecast.lab.netns.Machine;

/** Gives each test a network of its own, in which the first daemon is the only peer that the others are told of. */
@Tag("root")
abstract class NamespaceTest extends RealFaultTest {
    private final Map<DaemonProcess, Machine> machines = new HashMap<>();

    @AutoClose
    Internet internet;

    @BeforeEach
    final void makeInternet() throws IOException {
        internet = new Internet();
    }

    /** Starts a daemon on a new machine. */
    final DaemonProcess start(String name, String... options) throws IOException {
        return start(name, internet.addMachine(), options);
    }

    final DaemonProcess start(String name, Machine machine, String... options) throws IOException {
        DaemonProcess daemon = start(name, machine.namespace().launcher(), options);
        machines.put(daemon, machine);
        return daemon;
    }

    final DaemonProcess start(String name, List<String> launcher, String... options) throws IOException {
        List<String> all = new ArrayList<>(List.of(options));
        if (!daemons.isEmpty()) {
            all.addAll(List.of("--peer", machineOf(daemons.get(0)).address()));
        }
        return launch(name, launcher, all.toArray(String[]::new));
    }

    final Machine machineOf(DaemonProcess daemon) {
        return machines.get(daemon);
    }
}
