package org.treecast.lab.faults.real;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.treecast.lab.system.Cluster.eventually;

import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.treecast.client.Treecast;
import org.treecast.lab.netns.Machine;
import org.treecast.lab.netns.Namespace;
import org.treecast.lab.netns.SiteLan;

/** Two sites, east and west. Each has a LAN with a gateway at host 1 and a machine at host 2. */
abstract class SitesTest extends NamespaceTest {
    SiteLan east;
    SiteLan west;
    Namespace sender;
    Namespace listener;
    private int programs;

    /** A program in a namespace, and what it has printed. */
    record Program(Process process, Path output) {
        String text() throws IOException {
            return Files.readString(output);
        }

        void awaitText(String regex) {
            eventually("the output matches " + regex)
                    .untilAsserted(() -> assertThat(text()).containsPattern(regex));
        }

        void stop() {
            process.destroy();
            process.onExit().join();
        }

        /** What a listener has heard, each as group, source, port, number and bytes. */
        List<List<String>> heard() throws IOException {
            String text = text();
            return text.substring(0, text.lastIndexOf('\n') + 1)
                    .lines()
                    .skip(1)
                    .map(line -> List.of(line.split(" ")))
                    .toList();
        }

        List<Integer> numbers() throws IOException {
            return heard().stream().map(words -> Integer.valueOf(words.get(3))).toList();
        }

        void awaitMore() throws IOException {
            int before = heard().size();
            eventually("more datagrams")
                    .untilAsserted(() -> assertThat(heard().size()).as(text()).isGreaterThan(before + 25));
        }

        void assertUnbroken() throws IOException {
            List<Integer> numbers = numbers();
            assertThat(numbers)
                    .isEqualTo(IntStream.range(0, numbers.size())
                            .mapToObj(i -> numbers.get(0) + i)
                            .toList());
        }
    }

    @BeforeEach
    final void makeLans() throws IOException {
        east = internet.addLan(1);
        west = internet.addLan(2);
        sender = east.addHost(2);
        listener = west.addHost(2);
    }

    final DaemonProcess gateway(String name, SiteLan lan, int host, String... options) throws IOException {
        Machine machine = internet.addMachine();
        lan.plugIn(machine.namespace(), host);
        return gateway(name, machine, options);
    }

    final DaemonProcess gateway(String name, Machine machine, String... options) throws IOException {
        return start(
                name,
                machine,
                Stream.concat(Stream.of("--lan", SiteLan.DEVICE), Stream.of(options))
                        .toArray(String[]::new));
    }

    /** Starts both sites' gateways, east's first. */
    final void joinSites() throws IOException {
        gateway("east", east, 1);
        gateway("west", west, 1);
        awaitForwarding();
    }

    final void awaitForwarding() {
        daemons.forEach(DaemonProcess::awaitLink);
        daemons.forEach(daemon -> awaitStatus(daemon, "/lans/0/role", "forwarding"));
    }

    static void awaitStatus(DaemonProcess daemon, String pointer, String part) {
        eventually(daemon.name() + pointer)
                .ignoreExceptionsInstanceOf(IOException.class)
                .untilAsserted(
                        () -> assertThat(daemon.status().at(pointer).toString()).contains(part));
    }

    static void awaitFinding(DaemonProcess daemon, String... words) {
        eventually("a finding").ignoreExceptionsInstanceOf(IOException.class).untilAsserted(() -> {
            try (Treecast client = daemon.connect()) {
                assertThat(client.doctor()).contains(words);
            }
        });
    }

    final Namespace hostOf(int daemon) {
        return machineOf(daemons.get(daemon)).namespace();
    }

    final Program run(Namespace where, String... command) throws IOException {
        Path output = folder.resolve("program" + ++programs);
        return new Program(where.spawn(output, command), output);
    }

    final Program multicast(Namespace where, Object... words) throws IOException {
        try (InputStream script = SitesTest.class.getResourceAsStream("multicast.py")) {
            return run(
                    where,
                    Stream.concat(
                                    Stream.of("python3", "-c", new String(script.readAllBytes(), UTF_8)),
                                    Stream.of(words).map(String::valueOf))
                            .toArray(String[]::new));
        }
    }

    final Program listenTo(Namespace where, Object groups, String source) throws IOException {
        Program program = multicast(where, "listen", groups, source);
        program.awaitText("^ready");
        return program;
    }
}
