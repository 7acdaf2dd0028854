package org.treecast.lab.system;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.awaitility.core.ConditionFactory;
import org.treecast.client.Treecast;
import org.treecast.config.HostPort;
import org.treecast.config.LinkMode;
import org.treecast.config.Problem;
import org.treecast.config.Settings;
import org.treecast.config.SettingsReader;
import org.treecast.daemon.Daemon;
import org.treecast.daemon.keys.NetworkKey;
import org.treecast.daemon.loop.Natives;

/** Real daemons in this JVM, on loopback, known by their names. Closing it stops them and all their clients. */
public final class Cluster implements AutoCloseable {
    private static final ObjectMapper JSON = new ObjectMapper();

    private final Path folder;
    private final Map<String, Daemon> running = new LinkedHashMap<>();
    private final Map<String, Settings> started = new LinkedHashMap<>();
    private final List<Treecast> clients = new ArrayList<>();
    private String host = "127.0.0.1";
    private String key = "key";
    private List<String> options = List.of();
    private LinkMode link = LinkMode.AUTO;
    private Natives natives = Natives.WHERE_PRESENT;

    /** @param folder an empty one, such as JUnit's {@code @TempDir} */
    public Cluster(Path folder) {
        this.folder = folder;
    }

    /** A patient wait, for a machine that may be busy. */
    public static ConditionFactory eventually() {
        return await().atMost(Duration.ofSeconds(30)).pollInterval(Duration.ofMillis(20));
    }

    /** This and the next three apply to the daemons started afterwards. */
    public Cluster listeningOn(String loopbackAddress) {
        host = loopbackAddress;
        return this;
    }

    public Cluster linkingBy(LinkMode mode) {
        link = mode;
        return this;
    }

    public Cluster using(Natives libraries) {
        natives = libraries;
        return this;
    }

    /** @param name of a key, which is made on first use */
    public Cluster keyedBy(String name) {
        key = name;
        return this;
    }

    /** Starts daemons with the cluster's first as their peer, and waits until they have a link. */
    public Cluster start(String... names) throws Problem {
        for (String name : names) {
            String[] peers = running.keySet().stream().limit(1).toArray(String[]::new);
            launch(settings(name, peers));
            if (peers.length > 0) {
                awaitLink(name);
            }
        }
        return this;
    }

    /** Starts a daemon, and waits for nothing. */
    public void launch(Settings settings) throws Problem {
        String name = settings.overlay().name();
        Daemon daemon = Daemon.start(settings, natives);
        running.put(name, daemon);
        HostPort bound = new HostPort(settings.listen().host(), daemon.port());
        started.put(
                name,
                new Settings(
                        settings.overlay(),
                        bound,
                        settings.key(),
                        settings.state(),
                        settings.socket(),
                        settings.gateway(),
                        settings.operations()));
    }

    /** The settings for a new daemon, on any free port, with the named daemons as its peers. */
    public Settings settings(String name, String... peers) throws Problem {
        Path keyFile = folder.resolve(key);
        if (!Files.exists(keyFile)) {
            NetworkKey.generate(keyFile);
        }
        List<String> all = new ArrayList<>(List.of(
                "name=" + name,
                "listen=" + new HostPort(host, 0),
                "key=" + keyFile,
                "state=" + state(name),
                "socket=" + socket(name),
                "link=" + link));
        Arrays.stream(peers).forEach(peer -> all.add("peer=" + address(peer)));
        all.addAll(options);
        return SettingsReader.read(
                all.stream()
                        .map(option -> Map.entry(option.split("=", 2)[0], option.split("=", 2)[1]))
                        .toList(),
                null,
                new org.treecast.config.HostFacts(name, false, folder, socket(name)));
    }

    /** Gives the daemons that start from now on these settings, each as {@code key=value}. */
    public Cluster with(String... settings) {
        options = List.of(settings);
        return this;
    }

    public Daemon daemon(String name) {
        return running.get(name);
    }

    public Path keyFile() {
        return folder.resolve(key);
    }

    /** Stops a daemon cleanly. */
    public void stop(String name) {
        running.remove(name).close();
    }

    /** Stops a daemon if it runs, and starts it again with the same settings and port. */
    public void restart(String name) throws Problem {
        if (running.containsKey(name)) {
            stop(name);
        }
        launch(started.get(name));
    }

    public void awaitLink(String name) {
        eventually().until(() -> !status(name).get("links").isEmpty());
    }

    public Path socket(String name) {
        return folder.resolve(name + ".sock");
    }

    public Path state(String name) {
        return folder.resolve(name);
    }

    public HostPort address(String name) {
        return started.get(name).listen();
    }

    public Treecast connect(String name) throws IOException {
        Treecast client = Treecast.connect(socket(name));
        clients.add(client);
        return client;
    }

    /** A new connection that has joined the group. */
    public Treecast member(String name, String group) throws IOException {
        Treecast client = connect(name);
        client.join(group);
        return client;
    }

    public JsonNode status(String name) throws IOException {
        try (Treecast client = Treecast.connect(socket(name))) {
            return JSON.readTree(client.status());
        }
    }

    public JsonNode tree(String name, String group) throws IOException {
        try (Treecast client = Treecast.connect(socket(name))) {
            return JSON.readTree(client.tree(group));
        }
    }

    /** Fails if a daemon has survived a bug. */
    @Override
    public void close() throws IOException {
        try {
            for (String name : running.keySet()) {
                assertThat(status(name).at("/counters/internal_errors").asLong())
                        .as("internal errors of %s", name)
                        .isZero();
            }
        } finally {
            running.values().parallelStream().forEach(Daemon::close);
            running.clear();
            for (Treecast client : clients) {
                client.close();
            }
        }
    }
}
