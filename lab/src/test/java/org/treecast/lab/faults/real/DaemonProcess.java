package org.treecast.lab.faults.real;

import static org.assertj.core.api.Assertions.assertThat;
import static org.treecast.lab.faults.real.RealFaultTest.eventually;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.IOException;
import java.lang.ProcessBuilder.Redirect;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.regex.Pattern;
import org.treecast.client.Treecast;

/** A daemon in a process of its own. */
final class DaemonProcess {
    private static final ObjectMapper JSON = new ObjectMapper();

    private final String name;
    private final Path socket;
    private final Path log;
    private final List<String> command;
    private Process process;
    private boolean frozen;

    /** @param launcher words before {@code java}; the program that they name must exec it, not fork */
    DaemonProcess(String name, Path folder, List<String> launcher, List<String> options) throws IOException {
        this.name = name;
        socket = folder.resolve(name + ".sock");
        log = folder.resolve(name + ".log");
        command = new ArrayList<>(launcher);
        command.add(Path.of(System.getProperty("java.home"), "bin", "java").toString());
        command.addAll(List.of(
                // As the jar's manifest and the launcher have it. A newer Java would write warnings into the log.
                "--enable-native-access=ALL-UNNAMED",
                "-Dsun.misc.unsafe.memory.access=allow",
                "-XX:TieredStopAtLevel=1",
                "-XX:+UseSerialGC",
                "-XX:-UsePerfData",
                "-Xmx96m",
                "-XX:MaxDirectMemorySize=1g",
                "-XX:+ExitOnOutOfMemoryError",
                "-Dio.netty.leakDetection.level=paranoid",
                "-Dio.netty.leakDetection.targetRecords=0"));
        command.addAll(List.of("-cp", System.getProperty("java.class.path"), Tethered.class.getName()));
        command.addAll(List.of("daemon", "--name", name, "--socket", socket.toString()));
        command.addAll(List.of("--state", folder.resolve(name).toString()));
        command.addAll(options);
        start();
    }

    String name() {
        return name;
    }

    /** Starts it, with the state that it had, and waits for nothing. */
    void start() throws IOException {
        process = new ProcessBuilder(command)
                .redirectErrorStream(true)
                .redirectOutput(Redirect.appendTo(log.toFile()))
                .start();
    }

    /** Returns the address. */
    String awaitListening() {
        Pattern line = Pattern.compile("listens at (\\S+)");
        return eventually(name + " listens")
                .until(() -> line.matcher(Files.readString(log)).results().findFirst(), Optional::isPresent)
                .orElseThrow()
                .group(1);
    }

    void awaitLink() {
        eventually(name + " has a link")
                .failFast(name + " has exited", () -> !process.isAlive())
                .ignoreExceptionsInstanceOf(IOException.class)
                .until(() -> !status().get("links").isEmpty());
    }

    void kill() {
        process.destroyForcibly().onExit().join();
    }

    /** Stops it with its sockets open, so that its kernel still acknowledges what comes. */
    void freeze() throws IOException {
        signal("STOP");
        frozen = true;
    }

    void thaw() throws IOException {
        signal("CONT");
        frozen = false;
    }

    boolean isRunning() {
        return process.isAlive() && !frozen;
    }

    Treecast connect() throws IOException {
        return Treecast.connect(socket);
    }

    JsonNode status() throws IOException {
        try (Treecast client = connect()) {
            return JSON.readTree(client.status());
        }
    }

    JsonNode tree(String group) throws IOException {
        try (Treecast client = connect()) {
            return JSON.readTree(client.tree(group));
        }
    }

    /** The owner of its only group, as far as it knows. */
    String owner() throws IOException {
        return status().at("/groups/0/owner").asText();
    }

    /** A field of each of its links to the peer that is not silent. */
    List<String> linksTo(DaemonProcess peer, String field) throws IOException {
        return linksTo(peer).stream().map(link -> link.get(field).asText()).toList();
    }

    /** Waits until it has a datagram lane to the peer, and the lane is {@code up} or {@code down} as given. */
    void awaitLane(DaemonProcess peer, String state) {
        eventually("the lane from " + name + " to " + peer.name + " is " + state)
                .untilAsserted(() -> assertThat(linksTo(peer))
                        .map(link -> link.at("/lane/state").asText())
                        .filteredOn(found -> !found.isEmpty())
                        .containsOnly(state));
    }

    /** How many repairs it has sent on its lanes to the peer. */
    long repairsTo(DaemonProcess peer) throws IOException {
        return linksTo(peer).stream()
                .mapToLong(link -> link.at("/lane/repairs").asLong())
                .sum();
    }

    private List<JsonNode> linksTo(DaemonProcess peer) throws IOException {
        List<JsonNode> links = new ArrayList<>();
        for (JsonNode link : status().get("links")) {
            if (link.get("peer").asText().equals(peer.name)
                    && !link.get("silent").asBoolean()) {
                links.add(link);
            }
        }
        return links;
    }

    /** Its status and its log, to explain a failure. */
    String describe() throws IOException {
        return name + ": " + (isRunning() ? status() : "not running") + "\n" + Files.readString(log);
    }

    private void signal(String signal) throws IOException {
        Process kill = new ProcessBuilder("sh", "-c", "kill -" + signal + " " + process.pid()).start();
        assertThat(kill.onExit().join().exitValue()).as("kill -%s", signal).isZero();
    }

    /** By SIGTERM. */
    void stop() throws IOException {
        signal("TERM");
        assertThat(process.onExit().join().exitValue()).isZero();
    }

    void hangUp() throws IOException {
        signal("HUP");
    }

    String log() throws IOException {
        return Files.readString(log);
    }

    Path socket() {
        return socket;
    }

    long pid() {
        return process.pid();
    }

    /** Heap and direct memory in KiB, threads, and file descriptors. */
    List<Long> footprint() throws IOException {
        int before = log().length();
        process.getOutputStream().write('?');
        process.getOutputStream().flush();
        String numbers = eventually("a footprint")
                .until(
                        () -> Pattern.compile("footprint (.*)\\n")
                                .matcher(log().substring(before))
                                .results()
                                .findFirst(),
                        Optional::isPresent)
                .orElseThrow()
                .group(1);
        return Arrays.stream(numbers.split(" ")).map(Long::valueOf).toList();
    }
}
