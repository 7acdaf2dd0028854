package org.treecast.lab.faults.real;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** The strategies that have protocols of their own, between processes on loopback. */
@Tag("slow")
class StrategyTest extends RealFaultTest {
    @Test
    void aDaemonThatIsNoMemberBranchesARoutedTreeAndTheFirstMessageArrives() throws Exception {
        DaemonProcess fork = start("fork", "--mesh", "static");
        String peer = fork.awaitListening();
        DaemonProcess source = start("s", "--mesh", "static", "--peer", peer);
        DaemonProcess a = start("a", "--mesh", "static", "--peer", peer);
        DaemonProcess b = start("b", "--mesh", "static", "--peer", peer);
        daemons.forEach(DaemonProcess::awaitLink);
        create(source, "tree=la-lcp");
        listen(a);
        listen(b);

        talk(source);

        awaitParents(source, Map.of("fork", "s", "a", "fork", "b", "fork"));
        assertNothingLost();
    }

    @Test
    void anOrphanInACaptureTreeMissesNothing() throws Exception {
        DaemonProcess source = start("s");
        for (String name : List.of("a", "b", "c")) {
            start(name, "--peer", source.awaitListening());
        }
        daemons.forEach(DaemonProcess::awaitLink);
        create(source, "tree=capture");
        formGroup(source);
        talk(source);

        kill(relay());

        assertNothingLost();
        assertThat(awaitOneTree()).isSameAs(source);
    }

    private DaemonProcess start(String name, String... options) throws IOException {
        return launch(
                name,
                List.of(),
                Stream.concat(Stream.of("--listen", "127.0.0.1:0"), Stream.of(options))
                        .toArray(String[]::new));
    }
}
