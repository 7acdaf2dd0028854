package org.treecast.lab.manual;

import static org.assertj.core.api.Assertions.assertThat;
import static org.treecast.lab.manual.GuideHost.patiently;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.treecast.lab.netns.Internet;
import org.treecast.lab.netns.Machine;
import org.treecast.lab.netns.SiteLan;

/** The commands in each guide work as they stand, and achieve what the guide promises. */
@Tag("root")
class GuidesTest {
    @TempDir
    Path folder;

    private Internet internet;
    private Walkthrough walkthrough;

    @BeforeEach
    void start() throws IOException {
        internet = new Internet();
        walkthrough = new Walkthrough(folder);
    }

    @AfterEach
    void stop() throws IOException {
        walkthrough.close();
        internet.close();
    }

    @Test
    void videoPlaysAtOneSiteAndIsRecordedAtAnother() throws IOException {
        walkthrough.addHost("studio", internet.addMachine());
        walkthrough.addHost("london", internet.addNat().host());
        GuideHost tokyo = walkthrough.addHost("tokyo", internet.addNat().host());
        walkthrough.installTreecastOn("studio", "london", "tokyo");

        walkthrough.follow("video.md");

        String frames = tokyo.run("ffmpeg -v error -i recording.ts -f framecrc -");
        assertThat(frames.lines().filter(line -> !line.startsWith("#")))
                .hasSize(100)
                .allMatch(line -> line.startsWith("0,"), "is a frame, and no complaint of the decoder");
        patiently().until(walkthrough.leftRunningOn("london")::text, text -> text.contains("640x360"));
        assertThat(tokyo.run("treecast status")).doesNotContain("joined to");
    }

    @Test
    void aFileAndAFolderReachEveryHost() throws IOException {
        GuideHost build = walkthrough.addHost("build", internet.addMachine());
        Map<String, GuideHost> receivers = new HashMap<>();
        for (String name : List.of("web1", "web2", "web3")) {
            receivers.put(name, walkthrough.addHost(name, internet.addMachine()));
        }
        walkthrough.installTreecastOn("build", "web1", "web2", "web3");

        walkthrough.follow("files.md");

        for (var receiver : receivers.entrySet()) {
            walkthrough.leftRunningOn(receiver.getKey()).assertSucceeds();
            assertThat(receiver.getValue().home().resolve("listing.txt")).hasContent("index.html");
            for (String file : List.of("disk.img", "site/index.html")) {
                Path copy = receiver.getValue().home().resolve("incoming/" + file);
                assertThat(Files.mismatch(copy, build.home().resolve(file)))
                        .as("%s", copy)
                        .isEqualTo(-1);
            }
        }
    }

    @Test
    void ipMulticastCrossesFromOneLanToAnother() throws IOException {
        addSite(1, "east", "sender");
        addSite(2, "west", "listener");
        walkthrough.installTreecastOn("east", "west");

        walkthrough.follow("lans.md");

        assertThat(walkthrough.leftRunningOn("listener").text()).containsPattern(" 0/ *\\d{3,} \\(0%\\)");
    }

    @Test
    void aChannelOfIptvPlaysOverHttpAndAsMulticastAtAnotherSite() throws IOException {
        addSite(1, "east", "headend");
        Site west = addSite(2, "west", "viewer");
        walkthrough.installTreecastOn("east", "west");

        walkthrough.follow("iptv.md");

        assertThat(west.host.run("treecast doctor")).doesNotContain("bridge");
    }

    @Test
    void avahiSsdpAndCycloneDdsWorkBetweenSitesThatRouteToEachOther() throws IOException {
        List<Site> sites = List.of(addSite(1, "east", "alpha"), addSite(2, "west", "beta"));
        for (int i = 0; i < 2; i++) {
            Site other = sites.get(1 - i);
            sites.get(i)
                    .host
                    .run("echo 1 > /proc/sys/net/ipv4/ip_forward\nip route add " + other.lan.prefix(0, false) + " via "
                            + other.gateway.address());
        }
        walkthrough.installTreecastOn("east", "west");

        walkthrough.follow("discovery.md");

        patiently()
                .alias("Cyclone's samples go through the gateways")
                .until(
                        () -> sites.get(1).host.run("treecast status"),
                        Pattern.compile("@239.255.0.1 +east +eth1 +- +\\d{3,}").asPredicate());
    }

    @Test
    void aPythonProgramReceivesWhatAJavaProgramSends() throws IOException {
        walkthrough.addHost("laptop", internet.addMachine());
        walkthrough.installTreecastOn("laptop");

        walkthrough.follow("programs.md");

        assertThat(walkthrough.leftRunningOn("laptop").text()).doesNotContain("missed", "vanished");
    }

    @Test
    void theServiceKeepsItsRulesReloadsAndShutsOutARevokedHost() throws IOException {
        walkthrough.addHost("admin", internet.addMachine());
        GuideHost hub = walkthrough.addHost("hub", internet.addMachine());
        walkthrough.addHost("desk", internet.addMachine());

        walkthrough.follow("production.md");

        assertThat(walkthrough.leftRunningOn("desk").text()).doesNotContain("ACME 0");
        patiently().until(() -> hub.run("treecast status --json"), status -> status.contains("\"links\":[]"));
        patiently().until(() -> hub.run("cat journal"), log -> log.contains("{\"time\":"));
    }

    /** A LAN with a gateway, whose interface there is eth1, and one more machine. */
    private Site addSite(int number, String gatewayName, String machineName) throws IOException {
        SiteLan lan = internet.addLan(number);
        Machine gateway = internet.addMachine();
        lan.cable(gateway.namespace(), "eth1");
        gateway.namespace().ip("address add " + lan.prefix(1, false) + " dev eth1");
        GuideHost host = walkthrough.addHost(gatewayName, gateway);
        walkthrough.addHost(machineName, lan.addHost(2));
        return new Site(lan, gateway, host);
    }

    private record Site(SiteLan lan, Machine gateway, GuideHost host) {}
}
