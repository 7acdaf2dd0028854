package org.treecast.lab.bench;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.Closeable;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.io.UncheckedIOException;
import java.net.BindException;
import java.net.DatagramSocket;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Comparator;
import java.util.Deque;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;

/** Owns one section's processes and folders, and removes them when it closes or the benchmark is interrupted. */
final class Stage implements Closeable {
    private static final Duration WAIT_TIMEOUT = Duration.ofSeconds(60);
    private static final Duration POLL = Duration.ofMillis(50);

    private final BenchOptions options;
    private final Path root;
    private final Thread hook = new Thread(this::interrupt);
    /** Newest first. */
    private final Deque<Closeable> owned = new ArrayDeque<>();

    private final Set<Integer> ports = new HashSet<>();
    private final Path folder;
    private int names;
    private boolean interrupted;

    interface Step<T> {
        T take() throws IOException;
    }

    Stage(BenchOptions options, Path root) throws IOException {
        this.options = options;
        this.root = root;
        Runtime.getRuntime().addShutdownHook(hook);
        // Under /tmp, as a socket's path must be short.
        folder = folderIn(Path.of("/tmp"));
    }

    BenchOptions options() {
        return options;
    }

    /** A stage for one part of the section, which the caller closes. */
    Stage inner() throws IOException {
        return new Stage(options, root);
    }

    String treecast() {
        return root.resolve("scripts/treecast").toString();
    }

    static String java() {
        return Path.of(System.getProperty("java.home"), "bin/java").toString();
    }

    /** Looks on the PATH, and where Debian puts servers. */
    static String program(String name) throws MissingPrerequisite {
        return program(name, name);
    }

    static String program(String name, String debianPackage) throws MissingPrerequisite {
        return Stream.of((System.getenv("PATH") + ":/usr/sbin").split(":", -1))
                .map(place -> Path.of(place, name))
                .filter(Files::isExecutable)
                .map(Path::toString)
                .findFirst()
                .orElseThrow(() -> new MissingPrerequisite(
                        name + " is missing; install it (Debian: apt install " + debianPackage + ")"));
    }

    /** Makes something that is closed with the stage. An interrupt cannot fall between the two. */
    synchronized <T extends Closeable> T own(Step<T> making) throws IOException {
        stallIfInterrupted();
        T made = making.take();
        owned.push(made);
        return made;
    }

    Path folderIn(Path parent) throws IOException {
        return own(() -> new TempFolder(Files.createTempDirectory(parent, "treecast-bench.")))
                .path();
    }

    /** A path that nothing has yet. */
    Path file(String name) {
        return folder.resolve(++names + "-" + name);
    }

    /** A port of loopback that is free for both TCP and UDP. */
    int freePort() throws IOException {
        while (true) {
            try (var tcp = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
                if (ports.add(tcp.getLocalPort()) && isFreeForUdp(tcp.getLocalPort())) {
                    return tcp.getLocalPort();
                }
            }
        }
    }

    Child start(String name, List<String> command) throws IOException {
        var builder = new ProcessBuilder(command);
        builder.environment().put("JAVA_HOME", System.getProperty("java.home"));
        return own(() -> new Child(name, builder, file("log")));
    }

    /** Runs a command to its end, and returns its output. */
    String run(String... command) throws IOException {
        Child child = start(Path.of(command[0]).toFile().getName(), List.of(command));
        String output = new String(child.output().readAllBytes(), UTF_8);
        child.awaitSuccess();
        return output.strip();
    }

    static void await(String what, Step<Boolean> condition) throws IOException {
        long deadlineNs = System.nanoTime() + WAIT_TIMEOUT.toNanos();
        while (!condition.take()) {
            if (System.nanoTime() > deadlineNs) {
                throw new IOException("gave up waiting for " + what + " after " + WAIT_TIMEOUT.toSeconds() + " s");
            }
            pause(POLL);
        }
    }

    static void pause(Duration length) throws InterruptedIOException {
        try {
            Thread.sleep(length.toMillis());
        } catch (InterruptedException e) {
            throw new InterruptedIOException("interrupted");
        }
    }

    @Override
    public synchronized void close() {
        stallIfInterrupted();
        clear();
        try {
            Runtime.getRuntime().removeShutdownHook(hook);
        } catch (IllegalStateException shuttingDown) {
            interrupted = true;
            stallIfInterrupted();
        }
    }

    private synchronized void interrupt() {
        interrupted = true;
        // Or the processes that now end would be reported as failures.
        System.out.close();
        clear();
    }

    /** The JVM is about to end, and must meanwhile start nothing more. */
    private synchronized void stallIfInterrupted() {
        while (interrupted) {
            try {
                wait();
            } catch (InterruptedException e) {
                throw new IllegalStateException("nothing interrupts the main thread", e);
            }
        }
    }

    private void clear() {
        while (!owned.isEmpty()) {
            try {
                owned.pop().close();
            } catch (IOException | UncheckedIOException e) {
                System.err.println("bench: cannot clean up (" + e.getMessage() + "); remove it by hand");
            }
        }
    }

    private static boolean isFreeForUdp(int port) throws IOException {
        try {
            new DatagramSocket(port, InetAddress.getLoopbackAddress()).close();
            return true;
        } catch (BindException taken) {
            return false;
        }
    }

    private record TempFolder(Path path) implements Closeable {
        @Override
        public void close() throws IOException {
            try (Stream<Path> files = Files.walk(path)) {
                for (Path file : files.sorted(Comparator.reverseOrder()).toList()) {
                    Files.delete(file);
                }
            }
        }
    }
}
