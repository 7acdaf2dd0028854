package org.treecast.lab.faults.real;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.treecast.lab.commands.Shell;
import org.treecast.lab.commands.Shell.Job;

/** Pushes over thin links, to small disks, and by users whom modes bind. */
class HardPushTest extends NamespaceTest {
    /** Root without the right to pass over a file's mode, as the start of a shell command. */
    private static final String BOUND = "exec setpriv --bounding-set=-all \"$TREECAST\" ";

    @AutoClose
    Shell shell;

    private Path site;

    @BeforeEach
    void makeSite() throws IOException {
        shell = new Shell(folder);
        site = Files.createDirectory(folder.resolve("site"));
    }

    @Test
    void aStragglerIsServedAfterTheRestHaveLeft() throws Exception {
        DaemonProcess sender = start("paris");
        DaemonProcess thin = start("lisbon");
        DaemonProcess wide = start("oslo");
        machineOf(sender).limitUplink(100);
        internet.limitDownlink(machineOf(thin), 10);
        daemons.forEach(DaemonProcess::awaitLink);
        Path file = write("image", 60_000_000);
        Job slow = shell.treecast(thin.socket(), "pull", GROUP, folder.resolve("slow"), "--once");
        Job fast = shell.treecast(wide.socket(), "pull", GROUP, folder.resolve("fast"));

        Job push = shell.treecast(sender.socket(), "push", GROUP, file, "--wait", 2);

        eventually("the fast one is whole").until(fast::out, out -> out.contains("whole"));
        assertThat(machineOf(thin).bytesReceived()).isLessThan(Files.size(file) * 2 / 3);
        eventually("the fast one has left the push")
                .until(() -> wide.status().get("groups").findValuesAsText("group"), List.of(GROUP)::equals);
        assertThat(slow.out()).doesNotContain("whole");
        assertThat(push.process().waitFor()).as(push.err()).isZero();
        assertThat(slow.exitCode()).isZero();
        assertThat(Files.mismatch(file, folder.resolve("slow/image"))).isEqualTo(-1);
    }

    @Test
    void aDiskThatIsTooSmallIsFoundBeforeAnythingTravels() throws Exception {
        DaemonProcess daemon = startAlone();
        write("image", 3_000_000);
        Path disk = Files.createDirectory(folder.resolve("disk"));
        String script = "mount -t tmpfs -o size=2m tmpfs \"$0\" && exec \"$TREECAST\" pull news \"$0\"";
        shell.start(daemon.socket(), "unshare", "--mount", "sh", "-c", script, disk);
        awaitReceiver(daemon);

        Job push = shell.treecast(daemon.socket(), "push", GROUP, site, "--json");

        assertThat(push.exitCode()).isOne();
        assertThat(push.out()).contains("not enough space", "make room", "\"received_bytes\":0");
    }

    @Test
    void readOnlyFoldersAreUpdatedAndWhatCannotBeReadIsReported() throws Exception {
        DaemonProcess daemon = startAlone();
        Path copy = folder.resolve("in/site");
        Files.createDirectory(site.resolve("sub"));
        write("sub/gone", 10);
        write("secret", 10);
        Job pull = shell.start(daemon.socket(), "sh", "-c", BOUND + "pull news \"$0\" --mirror", copy.getParent());
        awaitReceiver(daemon);

        assertThat(pushAfter(daemon, "chmod -R a-w .").exitCode()).isZero();
        assertThat(pushAfter(daemon, "rm -r sub; echo new > secret").exitCode()).isZero();
        assertThat(copy.resolve("sub")).doesNotExist();
        assertThat(pull.out()).endsWith("; deleted 2 names\n");

        Job push = pushAfter(daemon, "chmod 0 secret; echo more > more");
        assertThat(push.exitCode()).isOne();
        assertThat(push.err()).contains("site/secret: it cannot be read (Permission denied)");
        assertThat(push.out()).contains("partial");
        assertThat(List.of(Files.readString(copy.resolve("secret")), Files.readString(copy.resolve("more"))))
                .containsExactly("new\n", "more\n");
    }

    /** The file system is mounted at the folder of the pull, or beneath it. */
    @ParameterizedTest
    @ValueSource(strings = {"in", "in/site"})
    void aFileSystemThatIgnoresLetterCaseLosesNothingUnnoticed(String mountPoint) throws Exception {
        DaemonProcess daemon = startAlone();
        String script = """
                cd "$0"; mkdir -p $1; truncate -s 8M image; mkntfs -FQq image
                lowntfs-3g -o ignore_case,permissions image $1
                exec "$TREECAST" pull news in --mirror
                """;
        Job pull = shell.start(
                daemon.socket(),
                "unshare",
                "--mount",
                "--pid",
                "--fork",
                "--kill-child",
                "--mount-proc",
                "sh",
                "-ec",
                script,
                folder,
                mountPoint);
        awaitReceiver(daemon);
        // It lists every name in small letters.
        write("README", 10);

        assertThat(pushAfter(daemon, "true").exitCode()).as(pull.err()).isZero();
        assertThat(pushAfter(daemon, "true").exitCode()).as(pull.err()).isZero();
        assertThat(pull.out()).as("the mirror has kept it").endsWith("whole, after 0 B\n");

        Job push = pushAfter(daemon, "echo other > Readme");
        assertThat(push.exitCode()).isOne();
        assertThat(push.out()).contains("letter case");
    }

    private Job pushAfter(DaemonProcess daemon, String change) throws IOException {
        return shell.start(daemon.socket(), "sh", "-c", "cd \"$0\"; " + change + "; " + BOUND + "push news .", site);
    }

    private DaemonProcess startAlone() throws IOException {
        DaemonProcess daemon = start("paris");
        daemon.awaitListening();
        return daemon;
    }

    private static void awaitReceiver(DaemonProcess daemon) {
        eventually("a receiver")
                .ignoreExceptionsInstanceOf(IOException.class)
                .until(() -> daemon.tree(GROUP).at("/members/0/receivers").asBoolean());
    }

    private Path write(String name, int length) throws IOException {
        byte[] bytes = new byte[length];
        new Random(1).nextBytes(bytes);
        return Files.write(site.resolve(name), bytes);
    }
}
