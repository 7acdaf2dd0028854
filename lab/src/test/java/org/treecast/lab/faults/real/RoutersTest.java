package org.treecast.lab.faults.real;

import static java.time.Duration.ofMillis;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.treecast.lab.netns.RouterTree;
import org.treecast.lab.netns.RouterTree.Station;

/** The branch of TOMOON's figure 3 on which the tree changes: a - A - D - F - S - s, with d at D. */
@Tag("root")
class RoutersTest extends RealFaultTest {
    @AutoClose
    private RouterTree routers;

    private Station routerF;
    private Station routerD;
    private Station routerA;
    private Station hostS;
    private Station hostA;

    @BeforeEach
    void layCables() throws IOException {
        routers = new RouterTree();
        routerF = routers.add(routers.top(), ofMillis(10));
        routerD = routers.add(routerF, ofMillis(10));
        routerA = routers.add(routerD, Duration.ZERO);
        hostS = routers.add(routers.top(), Duration.ZERO);
        hostA = routers.add(routerA, Duration.ZERO);
    }

    /** The way through d is 10 ms longer and no detour is allowed, so only the routers can lead a there. */
    @Test
    void aMemberMovesUnderTheNewcomerThatCapturesItsFakeRequest() throws Exception {
        DaemonProcess s = start("s", hostS);
        DaemonProcess a = start("a", hostA);
        DaemonProcess d = start("d", routers.add(routerD, Duration.ofNanos(2_500_000)));
        daemons.forEach(DaemonProcess::awaitLink);
        create(s, "tree=capture");
        listen(a);
        talk(s);
        awaitParents(s, Map.of("a", "s"));

        // Creating a group that exists joins it, with no receiver.
        create(d, "tree=capture");

        awaitParents(s, Map.of("a", "d", "d", "s"));
        assertNothingLost();
    }

    @Test
    void aTraceNeedsNoPrivilegeAndStepsOverASilentRouter() throws IOException {
        routerD.namespace()
                .nft(
                        "add table inet quiet",
                        "add chain inet quiet out { type filter hook output priority 0; }",
                        "add rule inet quiet out icmp type time-exceeded drop",
                        "add rule inet quiet out icmpv6 type time-exceeded drop");

        String printed = hostA.namespace()
                .run(
                        "setpriv",
                        "--bounding-set=-all",
                        "--inh-caps=-all",
                        Path.of(System.getProperty("java.home"), "bin", "java").toString(),
                        "--enable-native-access=ALL-UNNAMED",
                        "-XX:TieredStopAtLevel=1",
                        "-cp",
                        System.getProperty("java.class.path"),
                        PrintTrace.class.getName(),
                        hostS.address(false),
                        hostS.address(true));

        assertThat(printed.lines())
                .containsSubsequence(Stream.of(false, true)
                        .map(ipv6 -> String.join(
                                " ", hostA.gateway(ipv6), "*", routerD.gateway(ipv6), routerF.gateway(ipv6)))
                        .toList());
    }

    private DaemonProcess start(String name, Station host) throws IOException {
        return launch(
                name,
                host.namespace().launcher(),
                "--peer",
                hostS.address(false),
                "--capture-hops",
                "1",
                "--capture-detour",
                "1ms");
    }
}
