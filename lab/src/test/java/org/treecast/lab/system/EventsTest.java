package org.treecast.lab.system;

import static org.assertj.core.api.Assertions.assertThat;
import static org.treecast.lab.system.Cluster.eventually;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.IOException;
import java.io.InputStream;
import java.net.URI;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.regex.Pattern;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.treecast.client.Treecast;
import org.treecast.daemon.keys.NetworkKey;
import org.treecast.lab.commands.Shell;
import org.treecast.lab.commands.Shell.Job;

/** Daemons in processes of their own, so that one can be killed and another's log read. */
@Timeout(60)
class EventsTest {
    private static final ObjectMapper JSON = new ObjectMapper();

    @TempDir
    Path folder;

    @Test
    void aNewLinkAndAKilledOwnerShowInTheLogTheCommandAndOverHttpAndACleanStopRaisesNoAlarm() throws Exception {
        NetworkKey.generate(folder.resolve("key"));
        try (Shell shell = new Shell(folder)) {
            Job alpha = daemon(shell, "alpha");
            Job beta = daemon(
                    shell,
                    "beta",
                    "--peer",
                    logged(alpha, "listens at (\\S+)"),
                    "--http",
                    "127.0.0.1:0",
                    "--log-format",
                    "json");
            logged(beta, "listens at (\\S+)");
            Job follower = shell.treecast(socket("beta"), "events", "--follow");
            JsonNode linkUp = awaitEvent("link_up", "peer", "alpha");
            follower.awaitOutput(linkUp.get("text").asText());
            try (Treecast owner = Treecast.connect(socket("alpha"));
                    Treecast member = Treecast.connect(socket("beta"))) {
                owner.create("news");
                member.stay("news");
            }

            alpha.process().destroyForcibly();

            JsonNode takeover = awaitEvent("owner_changed", "previous", "alpha");
            assertThat(takeover.at("/fields/owner").asText()).isEqualTo("beta");
            follower.awaitOutput(takeover.get("time").asText() + " "
                    + takeover.get("level").asText().toUpperCase(Locale.ROOT) + " "
                    + takeover.get("text").asText());
            assertThat(alpha.err()).containsPattern("INFO Link to beta is up");
            awaitEvent("link_lost", "peer", "alpha");
            assertIsLogged(beta, linkUp);
            assertIsLogged(beta, takeover);
            Job once = shell.treecast(socket("beta"), "events", "--json");
            assertThat(once.exitCode()).isZero();
            assertThat(JSON.readTree(once.out()).get("events")).containsSubsequence(linkUp, takeover);
            URI route = URI.create(logged(beta, "(http://[^\"]+)") + "api/events?after=" + linkUp.get("seq"));
            try (InputStream body = route.toURL().openStream()) {
                assertThat(JSON.readTree(body).get("events")).contains(takeover).doesNotContain(linkUp);
            }

            Job gamma = daemon(shell, "gamma", "--peer", logged(beta, "listens at (\\S+)"));
            awaitEvent("link_up", "peer", "gamma");
            try (Treecast member = Treecast.connect(socket("gamma"))) {
                member.stay("news");
            }
            gamma.process().toHandle().destroy();
            awaitEvent("member_left", "member", "gamma");
            awaitEvent("link_closed", "peer", "gamma");
            assertThat(gamma.exitCode()).isZero();
            assertThat(gamma.err()).contains("INFO Stopping", "Group news: left, because the daemon is stopping");
        }
    }

    private Job daemon(Shell shell, String name, String... options) throws IOException {
        List<Object> words = new ArrayList<>(List.of("daemon", "--name", name, "--listen", "127.0.0.1:0"));
        words.addAll(
                List.of("--key", folder.resolve("key"), "--state", folder.resolve(name), "--socket", socket(name)));
        words.addAll(List.of(options));
        return shell.treecast(socket(name), words.toArray());
    }

    private Path socket(String name) {
        return folder.resolve(name + ".sock");
    }

    /** Follows beta's events from the start, as a program would. */
    private JsonNode awaitEvent(String kind, String field, String value) throws IOException {
        try (Treecast client = Treecast.connect(socket("beta"))) {
            for (long last = 0; ; ) {
                JsonNode reply = JSON.readTree(client.events(last, true));
                for (JsonNode event : reply.get("events")) {
                    if (event.get("kind").asText().equals(kind)
                            && event.at("/fields/" + field).asText().equals(value)) {
                        return event;
                    }
                }
                last = reply.get("last").asLong();
            }
        }
    }

    /** Waits until the log matches, and returns the pattern's group. */
    private static String logged(Job daemon, String regex) {
        Pattern pattern = Pattern.compile(regex);
        return eventually()
                .until(() -> pattern.matcher(daemon.err()).results().findFirst(), Optional::isPresent)
                .orElseThrow()
                .group(1);
    }

    private static void assertIsLogged(Job daemon, JsonNode event) throws IOException {
        assertThat(daemon.err().lines().filter(line -> line.startsWith("{"))).anySatisfy(text -> {
            JsonNode line = JSON.readTree(text);
            assertThat(line.get("message")).isEqualTo(event.get("text"));
            assertThat(List.of("level", "kind", "fields"))
                    .allMatch(field -> event.get(field).equals(line.get(field)));
        });
    }
}
