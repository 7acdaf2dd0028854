package org.treecast.lab.bench;

import static java.nio.charset.StandardCharsets.US_ASCII;

import java.io.BufferedReader;
import java.io.Closeable;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.io.Writer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Optional;
import java.util.stream.Stream;

/** A process that the benchmark started, and what it has cost. */
final class Child implements Closeable {
    private final String name;
    private final Process process;
    private final Path log;
    private final BufferedReader answers;
    private double cpuSeconds;
    private double peakMib;

    Child(String name, ProcessBuilder builder, Path log) throws IOException {
        this.name = name;
        this.log = log;
        process = builder.redirectError(log.toFile()).start();
        answers = process.inputReader(US_ASCII);
    }

    InputStream output() {
        return process.getInputStream();
    }

    void tell(String line) throws IOException {
        try {
            Writer orders = process.outputWriter(US_ASCII);
            orders.write(line + "\n");
            orders.flush();
        } catch (IOException e) {
            throw failure("has stopped");
        }
    }

    /** The next line of its output. */
    String answer(Duration timeout) throws IOException {
        Optional<String> line = Background.start(() -> Optional.ofNullable(answers.readLine()))
                .await(timeout, () -> failure("gave no answer in " + timeout.toSeconds() + " s"));
        return line.orElseThrow(() -> failure("has stopped"));
    }

    /** Whether it has written this to its standard error. It must still be running. */
    boolean hasLogged(String text) throws IOException {
        if (!isRunning()) {
            throw failure("has stopped");
        }
        return Files.readString(log).contains(text);
    }

    long pid() {
        return process.pid();
    }

    boolean isRunning() {
        return process.isAlive();
    }

    void awaitSuccess() throws IOException {
        int code = process.onExit().join().exitValue();
        if (code != 0) {
            throw failure("exited with " + code);
        }
    }

    void awaitSuccess(Duration timeout) throws IOException {
        Background.start(process.onExit()::join).await(timeout, () -> failure("has stalled"));
        awaitSuccess();
    }

    /** User and system time. Once it has ended, the last that was read. */
    double cpuSeconds() {
        process.info().totalCpuDuration().ifPresent(time -> cpuSeconds = time.toNanos() / 1e9);
        return cpuSeconds;
    }

    /** The most that was ever resident. Once it has ended, the last that was read. */
    double peakMib() {
        peakMib = Math.max(peakMib, mebibytes("VmHWM:"));
        return peakMib;
    }

    double residentMib() {
        return mebibytes("VmRSS:");
    }

    @Override
    public void close() {
        process.descendants().forEach(ProcessHandle::destroyForcibly);
        process.destroyForcibly().onExit().join();
    }

    private double mebibytes(String field) {
        try (Stream<String> lines = Files.lines(Path.of("/proc/" + process.pid() + "/status"))) {
            return lines.filter(line -> line.startsWith(field))
                    .mapToDouble(line -> Long.parseLong(line.replaceAll("\\D", "")) / 1024.0)
                    .sum();
        } catch (IOException | UncheckedIOException ended) {
            return 0;
        }
    }

    private IOException failure(String what) {
        try (Stream<String> lines = Files.lines(log)) {
            return new IOException(name + " " + what
                    + lines.reduce((earlier, later) -> later)
                            .map(last -> "; it last said: " + last)
                            .orElse(""));
        } catch (IOException | UncheckedIOException e) {
            return new IOException(name + " " + what, e);
        }
    }
}
