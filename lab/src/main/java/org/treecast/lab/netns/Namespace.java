package org.treecast.lab.netns;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;

/**
 * One network namespace. It has no name, and is held by a process that waits on a pipe from this JVM. So it collides
 * with no other, and goes with its devices and rules however the JVM ends.
 */
public final class Namespace implements AutoCloseable {
    private final Process holder;
    private final List<Process> services = new ArrayList<>();

    Namespace() throws IOException {
        holder = startAndAwaitReady(List.of("unshare", "--net", "sh", "-c", "ip link set lo up && echo && exec cat"));
    }

    /** Put before a command, these words run it in this namespace, with no process in between. */
    public List<String> launcher() {
        return List.of("nsenter", "--net", "--target", id());
    }

    /** Runs a command to its end, and returns what it printed. */
    public String run(String... command) throws IOException {
        return feed("", command);
    }

    /** Runs lines of {@code ip} commands, without that word. */
    public void ip(String... lines) throws IOException {
        feed(String.join("\n", lines) + "\n", "ip", "-batch", "-");
    }

    /** Runs lines of {@code nft} commands, as one transaction. */
    public void nft(String... lines) throws IOException {
        feed(String.join("\n", lines) + "\n", "nft", "--file", "-");
    }

    /** Limits what the device sends to that rate, and drops what would wait for more than 50 ms. */
    void shape(String device, int megabitsPerSecond) throws IOException {
        run("tc qdisc replace dev %s root tbf burst 8k latency 50ms rate %dmbit"
                .formatted(device, megabitsPerSecond)
                .split(" ", -1));
    }

    /**
     * Gives TCP connections on that route CUBIC, which most distributions ship. It is set on the route, since a
     * namespace's default can only be one that the real host lists as allowed.
     */
    void useCubic(String route) throws IOException {
        // A socket starts with the default, and might keep BBR's pacing.
        run("sh", "-c", "echo reno > /proc/sys/net/ipv4/tcp_congestion_control");
        ip("route replace " + route + " congctl cubic");
    }

    /** Whether a program here has bound that UDP port. */
    public boolean hasUdpSocket(int port) throws IOException {
        return !run("ss", "--no-header", "--udp", "--all", "--numeric", "sport = :" + port)
                .isBlank();
    }

    /** What {@code ip link} takes after {@code netns}. */
    String id() {
        return Long.toString(holder.pid());
    }

    /** Starts a command that prints an empty line once it is ready, and ends when its input does. */
    void serve(String... command) throws IOException {
        services.add(startAndAwaitReady(inside(command)));
    }

    @Override
    public void close() {
        services.forEach(Namespace::end);
        end(holder);
    }

    private String feed(String input, String... command) throws IOException {
        Process process = start(inside(command));
        try (OutputStream stdin = process.getOutputStream()) {
            stdin.write(input.getBytes(UTF_8));
        }
        String output = new String(process.getInputStream().readAllBytes(), UTF_8);
        if (process.onExit().join().exitValue() != 0) {
            throw new IOException(String.join(" ", command) + " failed: " + output + input);
        }
        return output;
    }

    private List<String> inside(String... command) {
        List<String> words = new ArrayList<>(launcher());
        words.addAll(List.of(command));
        return words;
    }

    private static Process startAndAwaitReady(List<String> command) throws IOException {
        Process process = start(command);
        byte[] first = process.getInputStream().readNBytes(1);
        if (first.length == 1 && first[0] == '\n') {
            return process;
        }
        process.getOutputStream().close();
        String rest = new String(process.getInputStream().readAllBytes(), UTF_8);
        throw new IOException("a test network, which needs root, cannot be made: " + new String(first, UTF_8) + rest);
    }

    private static Process start(List<String> command) throws IOException {
        return new ProcessBuilder(command).redirectErrorStream(true).start();
    }

    private static void end(Process process) {
        process.destroyForcibly().onExit().join();
    }

    /** Starts a program that ends with the namespace at the latest, and writes both its outputs to the file. */
    public Process spawn(Path output, String... command) throws IOException {
        Process process = new ProcessBuilder(inside(command))
                .redirectErrorStream(true)
                .redirectOutput(output.toFile())
                .start();
        services.add(process);
        return process;
    }
}
