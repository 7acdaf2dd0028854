package org.treecast.lab.commands;

import static org.treecast.lab.system.Cluster.eventually;

import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Stream;

/** Runs programs as a user would, each in its own process. Closing it kills those that are left. */
public final class Shell implements AutoCloseable {
    private static final String JAVA =
            Path.of(System.getProperty("java.home"), "bin", "java").toString();

    private final Path folder;
    private final Path treecast;
    private final List<Process> processes = new ArrayList<>();

    /** A process whose output goes to files. */
    public record Job(Process process, Path outFile, Path errFile) {
        public int exitCode() {
            eventually().until(() -> !process.isAlive());
            return process.exitValue();
        }

        public String out() throws IOException {
            return Files.readString(outFile);
        }

        public String err() throws IOException {
            return Files.readString(errFile);
        }

        public void type(String text) throws IOException {
            process.outputWriter().append(text).flush();
        }

        public void endInput() throws IOException {
            process.getOutputStream().close();
        }

        public void awaitOutput(String text) {
            eventually().until(this::out, out -> out.contains(text));
        }
    }

    /** The {@code treecast} of this shell runs the classes under test, with no build. */
    public Shell(Path folder) throws IOException {
        this.folder = folder;
        treecast = Files.writeString(folder.resolve("treecast"), """
                #!/bin/sh
                exec '%s' -XX:+UseSerialGC -XX:TieredStopAtLevel=1 --enable-native-access=ALL-UNNAMED \
                  org.treecast.daemon.cli.Main "$@"
                """.formatted(JAVA));
        Files.setPosixFilePermissions(treecast, PosixFilePermissions.fromString("rwx------"));
    }

    public static boolean has(String program) {
        return Arrays.stream(System.getenv("PATH").split(File.pathSeparator))
                .anyMatch(directory -> Files.isExecutable(Path.of(directory, program)));
    }

    /** @param socket of the daemon that the command is for */
    public Job treecast(Path socket, Object... words) throws IOException {
        return start(
                socket, Stream.concat(Stream.of(treecast), Stream.of(words)).toArray());
    }

    public Job java(Path socket, Class<?> main, String... arguments) throws IOException {
        return start(
                socket,
                Stream.concat(Stream.of(JAVA, "-XX:TieredStopAtLevel=1", main.getName()), Stream.of(arguments))
                        .toArray());
    }

    /** Starts any program, with {@code $TREECAST} and {@code $TREECAST_SOCKET} set. */
    public Job start(Path socket, Object... words) throws IOException {
        Path out = folder.resolve(processes.size() + ".out");
        Path err = folder.resolve(processes.size() + ".err");
        var builder = new ProcessBuilder(Stream.of(words).map(String::valueOf).toList())
                .redirectOutput(out.toFile())
                .redirectError(err.toFile());
        builder.environment().put("CLASSPATH", System.getProperty("java.class.path"));
        builder.environment().put("TREECAST", treecast.toString());
        builder.environment().put("TREECAST_SOCKET", socket.toString());
        Process process = builder.start();
        processes.add(process);
        return new Job(process, out, err);
    }

    @Override
    public void close() {
        for (Process process : processes) {
            List<ProcessHandle> descendants = process.descendants().toList();
            process.destroyForcibly();
            descendants.forEach(ProcessHandle::destroyForcibly);
            process.onExit().join();
        }
    }
}
