package org.treecast.daemon.cli;

import java.io.IOException;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import org.slf4j.LoggerFactory;
import org.treecast.client.Treecast;
import org.treecast.config.HostFacts;
import org.treecast.config.Problem;
import org.treecast.config.Settings;
import org.treecast.config.SettingsReader;
import org.treecast.daemon.Daemon;
import org.treecast.daemon.StartCheck;
import org.treecast.daemon.log.Log;
import org.treecast.daemon.loop.NativeFolder;

/** {@code daemon}: serves until a signal, and then leaves its groups cleanly. */
final class DaemonCommand {
    private DaemonCommand() {}

    static void run(Arguments arguments, Stdio stdio) throws Problem, IOException {
        if (arguments.has(Flag.CHECK)) {
            check(arguments, stdio);
        } else {
            serve(arguments);
        }
    }

    /** The problem that decides the exit code comes last. */
    private static void check(Arguments arguments, Stdio stdio) throws Problem, IOException {
        Settings settings = read(arguments, stdio::warn);
        NativeFolder.choose(settings.state());
        List<Problem> problems = new ArrayList<>(StartCheck.problemsWith(settings));
        if (!problems.isEmpty()) {
            problems.sort(Comparator.comparingInt(Problem::exitCode));
            Problem last = problems.remove(problems.size() - 1);
            problems.forEach(problem -> stdio.warn(String.valueOf(problem.getMessage())));
            throw last;
        }
        stdio.print("The settings and keys are in order.\n");
    }

    private static void serve(Arguments arguments) throws Problem {
        Settings settings = readAndLog(arguments);
        NativeFolder.choose(settings.state());
        // The hook comes first, as the socket answers, and a supervisor may send its signal, before start returns.
        var started = new CompletableFuture<Optional<Daemon>>();
        Runtime.getRuntime().addShutdownHook(new Thread(() -> started.join().ifPresent(DaemonCommand::stop), "stop"));
        SighupHandler.handle(() -> started.join().ifPresent(daemon -> reload(daemon, arguments)));
        try {
            Daemon daemon = Daemon.start(settings);
            started.complete(Optional.of(daemon));
            daemon.firstLane().thenRunAsync(JvmPauses::forestall);
            daemon.awaitStop();
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
        } finally {
            started.complete(Optional.empty());
            Log.finish();
        }
    }

    private static Settings read(Arguments arguments, Consumer<String> warnings) throws Problem {
        String config = arguments.value(Flag.CONFIG);
        return SettingsReader.read(
                arguments.settings(),
                config == null ? null : Arguments.path(config),
                HostFacts.current(Treecast.defaultSocket()),
                warnings);
    }

    private static Settings readAndLog(Arguments arguments) throws Problem {
        List<String> warnings = new ArrayList<>();
        Settings settings = read(arguments, warnings::add);
        Log.configure(settings.operations().log());
        warnings.forEach(warning -> LoggerFactory.getLogger(DaemonCommand.class).warn("{}", warning));
        return settings;
    }

    private static synchronized void reload(Daemon daemon, Arguments arguments) {
        try {
            daemon.reload(readAndLog(arguments));
        } catch (Problem problem) {
            LoggerFactory.getLogger(DaemonCommand.class).error("Keeping the old settings: {}", problem.getMessage());
        }
    }

    /** Halts, since the JVM would otherwise exit with 128 plus the signal's number. */
    private static void stop(Daemon daemon) {
        LoggerFactory.getLogger(DaemonCommand.class).info("Stopping, as a signal has asked");
        daemon.close();
        Log.finish();
        Runtime.getRuntime().halt(0);
    }
}
