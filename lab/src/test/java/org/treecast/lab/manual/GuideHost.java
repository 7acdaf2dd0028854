package org.treecast.lab.manual;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.treecast.lab.system.Cluster.eventually;

import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.awaitility.core.ConditionFactory;
import org.treecast.lab.netns.Namespace;

/**
 * A host on which a guide's commands run as root. It has its own name, processes and system folders, so daemons can use
 * their default paths. All its processes end when it is closed, or when this JVM ends.
 */
final class GuideHost implements AutoCloseable {
    private static final String JAVA_HOME = System.getProperty("java.home");

    private final String name;
    private final Path home;
    private final Process holder;
    private final List<Terminal> terminals = new ArrayList<>();

    /** One script that was started, and the file that takes both its outputs. */
    record Terminal(String title, Process process, Path output) {
        String text() throws IOException {
            return new String(Files.readAllBytes(output), UTF_8);
        }

        /** Waits for its end. */
        void assertSucceeds() throws IOException {
            patiently().alias(title).until(() -> !process.isAlive());
            assertThat(process.exitValue()).as("%s%n%s", title, text()).isZero();
        }
    }

    /** @param folder as host.sh expects it, with that script in it */
    GuideHost(String name, Namespace network, Path folder) throws IOException {
        this.name = name;
        home = Files.createDirectory(folder.resolve(name));
        List<String> command = new ArrayList<>(network.launcher());
        command.addAll(List.of("unshare", "--mount", "--uts", "--pid", "--fork", "--kill-child", "--mount-proc"));
        command.addAll(List.of("bash", folder.resolve("host.sh").toString(), name, folder.toString()));
        holder = new ProcessBuilder(command).redirectErrorStream(true).start();
        assertThat(holder.inputReader().readLine()).as("host %s", name).isEqualTo("ready");
    }

    /** A long wait with few polls, since each command starts a JVM and several hosts share the processors. */
    static ConditionFactory patiently() {
        return eventually().atMost(Duration.ofMinutes(2)).pollInterval(Duration.ofMillis(100));
    }

    Path home() {
        return home;
    }

    /** Starts lines of shell in the home folder. They stop at the first command that fails. */
    Terminal start(String script) throws IOException {
        String init = Long.toString(holder.children().findFirst().orElseThrow().pid());
        Path output = home.resolveSibling(name + "." + terminals.size() + ".out");
        var builder = new ProcessBuilder("nsenter", "--target", init, "--net", "--mount", "--uts", "--pid")
                .redirectInput(new File("/dev/null"))
                .redirectErrorStream(true)
                .redirectOutput(output.toFile());
        builder.command().addAll(List.of("bash", "-euo", "pipefail", "-c", "cd\n" + script));
        builder.environment().clear();
        builder.environment()
                .putAll(Map.of(
                        "HOME",
                        "/run/guide/" + name,
                        "USER",
                        "root",
                        "JAVA_HOME",
                        JAVA_HOME,
                        "PATH",
                        JAVA_HOME + "/bin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin",
                        // ffplay then needs no screen or speaker.
                        "SDL_VIDEODRIVER",
                        "dummy",
                        "SDL_AUDIODRIVER",
                        "dummy"));
        var terminal = new Terminal(name + "$ " + script, builder.start(), output);
        terminals.add(terminal);
        return terminal;
    }

    /** Runs lines of shell, which must succeed, and returns what they printed. */
    String run(String script) throws IOException {
        Terminal terminal = start(script);
        terminal.assertSucceeds();
        return terminal.text();
    }

    @Override
    public void close() throws IOException {
        holder.getOutputStream().close();
        holder.onExit().join();
    }
}
