package org.treecast.lab.system;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.treecast.lab.system.Cluster.eventually;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFileAttributes;
import java.nio.file.attribute.PosixFilePermissions;
import java.time.Instant;
import java.util.List;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.treecast.client.Treecast;
import org.treecast.client.TreecastException;
import org.treecast.config.LinkMode;
import org.treecast.daemon.keys.NetworkKey;
import org.treecast.lab.commands.Shell;

class CredentialTest extends SystemTest {
    @TempDir
    Path folder;

    @AutoClose
    private Shell shell;

    @BeforeEach
    void startHub() throws Exception {
        shell = new Shell(folder);
        cluster.start("hub");
    }

    @ParameterizedTest
    @EnumSource(names = {"TCP", "UDP"})
    void aCredentialFixesTheNameAndItsRevocationDropsTheLinksForGood(LinkMode link) throws Exception {
        Path credential = folder.resolve("cam.key");
        NetworkKey.read(cluster.keyFile()).invite("cam", Instant.now(), credential);
        cluster.start("other").linkingBy(link).with("key=" + credential).start("admin");
        assertThat(cluster.status("admin").get("name").asText()).isEqualTo("cam");
        eventually()
                .until(() -> peersOf("hub").contains("cam") && peersOf("other").contains("cam"));

        cluster.connect("other")
                .revoke(NetworkKey.read(cluster.keyFile())
                        .revoke("cam", Instant.now())
                        .toString());

        eventually()
                .until(() -> !peersOf("hub").contains("cam") && peersOf("admin").isEmpty());
        assertThat(cluster.connect("admin").doctor()).contains("credential has been revoked");
        List.of("admin", "other", "hub").forEach(cluster::stop);
        cluster.restart("hub");
        Files.delete(cluster.state("admin").resolve("revoked.json"));
        cluster.restart("admin");
        eventually()
                .until(() -> cluster.status("hub")
                                .at("/counters/links_refused_revoked")
                                .asInt()
                        > 0);
        assertThat(peersOf("hub")).isEmpty();
    }

    @Test
    void theCommandsWorkWithTheKeyOfflineAndACredentialCannotInvite() throws Exception {
        Path credential = folder.resolve("cam.key");
        assertThat(shell.treecast(folder, "invite", "cam", "--key", cluster.keyFile(), "--out", credential)
                        .exitCode())
                .isZero();
        assertThat(PosixFilePermissions.toString(Files.getPosixFilePermissions(credential)))
                .isEqualTo("rw-------");
        Shell.Job invite =
                shell.treecast(folder, "invite", "friend", "--key", credential, "--out", folder.resolve("friend.key"));
        Shell.Job offline = shell.treecast(folder, "revoke", "cam", "--key", cluster.keyFile(), "--print");
        assertThat(invite.exitCode()).isEqualTo(2);
        assertThat(invite.err()).contains("cannot invite");
        assertThat(offline.exitCode()).isZero();

        assertThat(shell.treecast(cluster.socket("hub"), "revoke", offline.out().strip())
                        .exitCode())
                .isZero();

        assertThat(cluster.state("hub").resolve("revoked.json")).content().contains("cam:");
    }

    @Test
    void aRevocationByAnotherKeyIsRefused() throws Exception {
        String forged = NetworkKey.generate(folder.resolve("other"))
                .revoke("cam", Instant.now())
                .toString();

        assertThatThrownBy(() -> cluster.connect("hub").revoke(forged)).hasMessageContaining("did not sign");
    }

    @Test
    void otherDaemonsHoldAHostToRulesThatItDoesNotHave() throws Exception {
        cluster.start("guest").stop("hub");
        cluster.with("access=allow join,send host=hub,desk group=quotes", "listen=" + cluster.address("hub"))
                .launch(cluster.settings("hub"));
        cluster.awaitLink("guest");
        cluster.connect("hub").create("quotes");
        Treecast guest = cluster.connect("guest");

        assertThatThrownBy(() -> guest.join("quotes"))
                .isInstanceOfSatisfying(
                        TreecastException.class,
                        refusal -> assertThat(refusal.code()).isEqualTo("denied"));
        assertThatThrownBy(() -> {
                    guest.send("quotes", new byte[1]);
                    guest.finish("quotes");
                })
                .hasMessageContaining("do not let guest send to quotes");
        cluster.with().start("desk");
        assertCarries("quotes", "hub", "desk");
        assertCarries("open", "hub", "guest");
    }

    @Test
    void theSocketHasTheModeAndTheGroupThatAreSet() throws Exception {
        String group =
                Files.readAttributes(folder, PosixFileAttributes.class).group().getName();

        cluster.with("socket-mode=600", "socket-group=" + group).start("private");

        assertThat(PosixFilePermissions.toString(Files.getPosixFilePermissions(cluster.socket("private"))))
                .isEqualTo("rw-------");
        assertThatThrownBy(() -> cluster.with("socket-group=no-such-group").start("wrong"))
                .hasMessageContaining("socket-group");
    }

    private List<String> peersOf(String name) throws IOException {
        return cluster.status(name).get("links").findValuesAsText("peer");
    }
}
