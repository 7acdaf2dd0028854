package org.treecast.lab.manual;

import static org.assertj.core.api.Assertions.assertThat;
import static org.treecast.lab.manual.GuideHost.patiently;

import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.treecast.lab.manual.Guide.ExpectOutput;
import org.treecast.lab.manual.Guide.GuideStep;
import org.treecast.lab.manual.Guide.RunScript;
import org.treecast.lab.manual.Guide.SaveFile;
import org.treecast.lab.manual.GuideHost.Terminal;
import org.treecast.lab.netns.Machine;
import org.treecast.lab.netns.Namespace;

/** Follows a guide as a reader would, with the Debian package that {@code mvn package} made last. */
final class Walkthrough implements AutoCloseable {
    private static final Path PACKAGES = Path.of("../daemon/target");

    private final Path folder;
    private final Map<String, GuideHost> hosts = new LinkedHashMap<>();
    private final Map<String, Terminal> lastInBackground = new HashMap<>();
    private final List<Terminal> inBackground = new ArrayList<>();

    Walkthrough(Path folder) throws IOException {
        this.folder = folder;
        for (String script : List.of("host.sh", "stand-ins.sh")) {
            try (InputStream source = Walkthrough.class.getResourceAsStream(script)) {
                Files.copy(source, folder.resolve(script));
            }
        }
        Files.writeString(folder.resolve("hosts"), "127.0.0.1 localhost\n");
    }

    /** Adds a host that others can dial by its name, if they are added after it. */
    GuideHost addHost(String name, Machine machine) throws IOException {
        Files.writeString(folder.resolve("hosts"), machine.address() + " " + name + "\n", StandardOpenOption.APPEND);
        return addHost(name, machine.namespace());
    }

    /** Adds a host with the package in its home folder. */
    GuideHost addHost(String name, Namespace network) throws IOException {
        var host = new GuideHost(name, network, folder);
        hosts.put(name, host);
        try (var packages = Files.newDirectoryStream(PACKAGES, "treecast_*_all.deb")) {
            assertThat(packages.iterator())
                    .toIterable()
                    .as("the package that mvn package makes")
                    .singleElement()
                    .satisfies(file -> Files.copy(file, host.home().resolve(file.getFileName())));
        }
        return host;
    }

    void installTreecastOn(String... names) throws IOException {
        perform(new RunScript(List.of(names), "apt install ./treecast_*_all.deb", false), Optional.empty());
    }

    /** Fails if a command does, or if it does not print what the guide shows. */
    void follow(String page) throws IOException {
        Deque<GuideStep> rest =
                new ArrayDeque<>(Guide.read(Guide.FOLDER.resolve(page)).steps());
        while (!rest.isEmpty()) {
            GuideStep step = rest.remove();
            if (step instanceof RunScript run) {
                boolean showsOutput =
                        rest.peek() instanceof ExpectOutput next && next.host().isEmpty();
                perform(run, showsOutput ? Optional.of((ExpectOutput) rest.remove()) : Optional.empty());
            } else if (step instanceof ExpectOutput output) {
                awaitOutput(lastInBackground.get(output.host().orElseThrow()), output);
            } else if (step instanceof SaveFile file) {
                for (GuideHost host : hosts.values()) {
                    Files.writeString(host.home().resolve(file.name()), file.content());
                }
            }
            for (Terminal terminal : inBackground) {
                if (!terminal.process().isAlive()) {
                    terminal.assertSucceeds();
                }
            }
        }
    }

    /** The last script that the guide left running on this host. */
    Terminal leftRunningOn(String host) {
        return lastInBackground.get(host);
    }

    @Override
    public void close() throws IOException {
        for (GuideHost host : hosts.values()) {
            host.close();
        }
    }

    private void perform(RunScript run, Optional<ExpectOutput> output) throws IOException {
        assertThat(hosts.keySet()).containsAll(run.hosts());
        if (run.onlyLooks() && !run.inBackground()) {
            for (String name : run.hosts()) {
                patiently().untilAsserted(() -> {
                    String text = hosts.get(name).run(run.script());
                    output.ifPresent(lines -> assertThat(text).containsPattern(lines.pattern()));
                });
            }
            return;
        }
        List<Terminal> started = new ArrayList<>();
        for (String name : run.hosts()) {
            Terminal terminal = hosts.get(name).start(run.script());
            started.add(terminal);
            if (run.inBackground()) {
                inBackground.add(terminal);
                lastInBackground.put(name, terminal);
            }
        }
        for (Terminal terminal : started) {
            if (!run.inBackground()) {
                terminal.assertSucceeds();
            }
            output.ifPresent(lines -> awaitOutput(terminal, lines));
        }
    }

    private static void awaitOutput(Terminal terminal, ExpectOutput output) {
        patiently()
                .alias(terminal.title())
                .untilAsserted(() -> assertThat(terminal.text()).containsPattern(output.pattern()));
    }
}
