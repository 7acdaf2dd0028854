package org.treecast.lab.system;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.treecast.config.Problem;
import org.treecast.config.Settings;

class StartUpTest extends SystemTest {
    @Test
    void aSecondHostJoinsWithTheKeyThatTheFirstMade() throws Exception {
        cluster.launch(withKey(cluster.settings("a"), null));
        String id = cluster.status("a").get("id").asText();
        cluster.restart("a");

        cluster.launch(withKey(cluster.settings("b", "a"), cluster.state("a").resolve("network.key")));

        cluster.awaitLink("b");
        assertThat(cluster.status("a").get("id").asText()).isEqualTo(id);
    }

    @Test
    void whatAnotherDaemonUsesIsRefusedAndTheFailedStartLeavesNothingBehind() throws Exception {
        cluster.start("a");
        Settings b = cluster.settings("b", "a");

        assertRefused(new Settings(b.overlay(), b.listen(), b.key(), cluster.state("a"), b.socket()), "--state");
        assertRefused(new Settings(b.overlay(), cluster.address("a"), b.key(), b.state(), b.socket()), "--listen");
        assertRefused(new Settings(b.overlay(), b.listen(), b.key(), b.state(), cluster.socket("a")), "--socket");

        cluster.start("b");
        assertCarries("news", "a", "b");
    }

    @Test
    void aMissingKeyIsNamedAndNotMade() throws Exception {
        Path key = cluster.state("a").resolveSibling("mistyped.key");

        assertRefused(withKey(cluster.settings("a"), key), key.toString());

        assertThat(key).doesNotExist();
    }

    @Test
    void damagedStateIsNamedAndLeftAsItIs() throws Exception {
        cluster.start("a").connect("a").create("news");
        cluster.stop("a");
        Path file = cluster.state("a").resolve("groups.json");
        String damaged = Files.readString(file).substring(0, 50);
        Files.writeString(file, damaged);

        assertRefused(cluster.settings("a"), file + " is damaged");

        assertThat(file).hasContent(damaged);
        assertThat(cluster.socket("a")).doesNotExist();
    }

    private void assertRefused(Settings settings, String naming) {
        assertThatThrownBy(() -> cluster.launch(settings))
                .isInstanceOf(Problem.class)
                .hasMessageContaining(naming)
                .hasMessageNotContaining("\n");
    }

    private static Settings withKey(Settings settings, Path key) {
        return new Settings(settings.overlay(), settings.listen(), key, settings.state(), settings.socket());
    }
}
