package org.treecast.lab.faults.real;

import static org.assertj.core.api.Assertions.assertThat;
import static org.treecast.lab.system.Cluster.eventually;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.File;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.openqa.selenium.By;
import org.openqa.selenium.Keys;
import org.openqa.selenium.OutputType;
import org.openqa.selenium.chrome.ChromeDriver;
import org.openqa.selenium.chrome.ChromeDriverService;
import org.openqa.selenium.chrome.ChromeOptions;
import org.openqa.selenium.interactions.Actions;
import org.treecast.client.Treecast;
import org.treecast.config.Delivery;
import org.treecast.config.HostPort;
import org.treecast.config.TreeKind;
import org.treecast.daemon.event.EventHistory;
import org.treecast.daemon.http.HttpRoutes;
import org.treecast.daemon.http.HttpServer;
import org.treecast.daemon.loop.Loop;
import org.treecast.daemon.report.StatusReport;
import org.treecast.daemon.report.TreeReport;
import org.treecast.daemon.state.StandingGroups;
import org.treecast.daemon.state.StateFolder;
import org.treecast.lab.sim.Geography;
import org.treecast.lab.sim.Host;
import org.treecast.lab.sim.SimulatedNetwork;
import org.treecast.overlay.Node;
import org.treecast.overlay.app.Channels;
import org.treecast.overlay.app.GroupListing;
import org.treecast.overlay.app.TreeView;
import org.treecast.overlay.env.Counters;
import org.treecast.overlay.event.GroupEvent;
import org.treecast.overlay.event.LinkEvent;

/** The dashboard in headless Chromium. It leaves screenshots in target/screenshots. */
@Tag("root")
class DashboardTest extends RealFaultTest {
    @AutoClose("quit")
    private ChromeDriver browser;

    @BeforeEach
    void openBrowser() {
        var options = new ChromeOptions()
                .setBinary("/usr/bin/chromium")
                .addArguments(
                        "--headless",
                        "--no-sandbox",
                        "--window-size=1280,860",
                        "--disable-background-networking",
                        "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1");
        options.setCapability("goog:loggingPrefs", Map.of("browser", "WARNING"));
        browser = new ChromeDriver(
                new ChromeDriverService.Builder()
                        .usingDriverExecutable(new File("/usr/bin/chromedriver"))
                        .build(),
                options);
    }

    @Test
    void aKilledRelayAndTheHealingShowAndTheMetricsPassPromtool() throws Exception {
        DaemonProcess owner = launch("studio", List.of(), "--listen", "127.0.0.1:0", "--http", "0");
        for (String name : List.of("berlin", "lagos", "lima", "osaka", "perth", "quebec")) {
            launch(name, List.of(), "--listen", "127.0.0.1:0", "--peer", owner.awaitListening());
        }
        formGroup(owner);
        talk(owner);
        String url = Pattern.compile("http://\\S+")
                .matcher(owner.log())
                .results()
                .findFirst()
                .orElseThrow()
                .group();
        browser.get(url);
        eventually("every edge has a rate")
                .until(() -> labels().stream()
                                .filter(label -> label.matches(".* ms · 2\\d\\d.* kB/s"))
                                .count()
                        == 6);
        assertThat(labels())
                .anyMatch(label -> label.startsWith("studio, owner"))
                .filteredOn(label -> label.contains("backup"))
                .hasSize(2);

        assertThat(text("changes")).containsPattern("Link to \\w+ is up");

        try (Treecast elsewhere = daemons.get(3).connect()) {
            elsewhere.create("weather", "delivery=live");
        }
        eventually("a group that this daemon is not in")
                .until(() -> text("network").contains("weather balanced, live lima 1 idle"));
        assertThat(text("network")).containsPattern("studio 7 \\d.* Mbit/s");

        DaemonProcess relay = relay();
        long beforeKill = events(owner, 0).get("last").asLong();
        kill(relay);

        eventually("the healing shows").until(() -> text("changes").contains("moved under") && labels().size() == 6);
        eventually("the loss is listed")
                .until(() -> events(owner, beforeKill).findValuesAsText("text").stream()
                        .anyMatch(event ->
                                event.contains(relay.name()) && text("changes").contains(event)));
        assertThat(labels()).noneMatch(label -> label.contains(relay.name()));
        photograph("healed");
        assertThat(browser.manage().logs().get("browser").getAll())
                .as("errors, refused outside requests among them")
                .isEmpty();
        Process promtool = new ProcessBuilder("promtool", "check", "metrics")
                .redirectErrorStream(true)
                .start();
        try (InputStream metrics = URI.create(url + "metrics").toURL().openStream();
                OutputStream in = promtool.getOutputStream()) {
            assertThat(metrics.transferTo(in)).isPositive();
        }
        assertThat(promtool.getInputStream()).hasContent("");
        assertThat(promtool.waitFor()).isZero();
        assertNothingLost();
        kill(owner);
        eventually("the daemon is missed").until(() -> text("trouble").contains("does not answer"));
    }

    @Test
    void twoHundredMembersAreReadableAndWithinReachOfTheKeyboardAndNamesStayText() throws Exception {
        String markup = "<img/src=x/onerror=alert(1)>";
        List<String> names = IntStream.range(0, 200)
                .mapToObj(i -> i == 7 ? markup : "host-" + i)
                .toList();
        double[][] rtts = Geography.plane(new SplittableRandom(1), names.size(), 100);
        SimulatedNetwork network = new SimulatedNetwork(1, names, (from, to) -> rtts[from.index()][to.index()]).start();
        network.await(network.host("host-0").create("quotes", TreeKind.BALANCED, Delivery.LIVE));
        network.allJoin("quotes");
        network.runFor(Duration.ofSeconds(10));
        TreeView tree = network.await(network.host("host-0").tree("quotes")).value();
        Node node = network.host("host-0").node();
        EventHistory events = new EventHistory(System::currentTimeMillis, new Counters());
        events.add(new LinkEvent.LinkUp(markup, "udp", "192.0.2.1:7417"));
        try (Loop loop = Loop.start();
                StateFolder state = StateFolder.open(folder);
                HttpServer server = serve(loop, state, node, tree, events)) {
            browser.get("http://127.0.0.1:" + server.port() + "/");
            eventually("the tree").until(() -> labels().size() == 200);
            loop.run(() -> IntStream.range(0, 10_000)
                    .forEach(i -> events.add(new GroupEvent.OwnerChanged("g" + i, "b", "a"))));
            eventually("the storm").until(() -> text("more-changes").startsWith("9995 more"));
            assertThat(text("changes").lines()).first().asString().contains("g9999");
            assertThat(text("changes")).as("the event before the storm").contains("Link to " + markup);
            photograph("large");

            assertThat(labels()).anyMatch(label -> label.startsWith(markup));
            assertThat(browser.findElements(By.tagName("img"))).isEmpty();
            assertThat(browser.executeScript("""
                    const boxes = [...document.querySelectorAll('#tree text')].map(it => it.getBoundingClientRect());
                    return boxes.flatMap((a, i) => boxes.slice(i + 1).filter(b => a.width && b.width
                        && a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom)).length;
                    """)).as("labels that overlap").isEqualTo(0L);
            new Actions(browser).sendKeys(Keys.TAB, Keys.TAB, Keys.TAB).perform();
            assertThat(focused()).startsWith("host-0, owner");
            new Actions(browser).sendKeys(Keys.ARROW_RIGHT, Keys.ARROW_DOWN).perform();
            assertThat(focused()).contains("under host-0,");
            new Actions(browser).sendKeys(Keys.ARROW_LEFT).perform();
            assertThat(focused()).startsWith("host-0, owner");
        }
    }

    @Test
    void uplinksTheBottleneckAndAStarvedMemberShow() throws Exception {
        SimulatedNetwork network = SimulatedNetwork.line("studio", "berlin", "lagos", "lima");
        network.hosts().forEach(host -> host.tuning().uplink(host.index() < 2 ? 150_000 : 40_000));
        Host studio = network.start().host("studio");
        network.await(studio.create("tv", TreeKind.BALANCED, Delivery.LIVE));
        network.allJoin("tv");
        studio.talker("tv").size(2000).perSecond(50);
        network.runFor(Duration.ofSeconds(40));

        try (Loop loop = Loop.start();
                StateFolder state = StateFolder.open(folder);
                HttpServer server = serve(
                        loop,
                        state,
                        studio.node(),
                        network.await(studio.tree("tv")).value(),
                        new EventHistory(System::currentTimeMillis, new Counters()))) {
            browser.get("http://127.0.0.1:" + server.port() + "/");
            eventually("the tree").until(() -> labels().size() == 4);
            photograph("uplinks");

            assertThat(labels())
                    .anyMatch(label -> label.matches("studio, .*uplink .* of 1.2 Mbit/s.*"))
                    .anyMatch(label -> label.contains("bottleneck"))
                    .anyMatch(label -> label.contains("starved"));
            assertThat(text("bottleneck")).startsWith("Held back by the uplink of ");
            assertThat(text("summary")).contains("of 1.2 Mbit/s", "declared");
        }
    }

    private static HttpServer serve(Loop loop, StateFolder state, Node node, TreeView tree, EventHistory events)
            throws Exception {
        return new HttpServer(
                loop,
                new HostPort("127.0.0.1", 0),
                new HttpRoutes(
                        List.of(),
                        new StatusReport(
                                node::status, Channels.NONE::status, new StandingGroups(loop, state, node.multicast())),
                        new TreeReport((group, reply) -> reply.ok(tree), Channels.NONE),
                        reply -> reply.ok(new GroupListing(
                                List.of(new GroupListing.ListedGroup(tree.group(), tree.owner(), 1, 0, true)),
                                List.of(),
                                false)),
                        () -> true,
                        events,
                        () -> new byte[0],
                        loop.counters()));
    }

    private List<String> labels() {
        return ((List<?>) browser.executeScript("return [...document.querySelectorAll('[role=treeitem]')].map(item =>"
                        + " item.getAttribute('aria-label'))"))
                .stream().map(String::valueOf).toList();
    }

    private String text(String id) {
        return browser.findElement(By.id(id)).getText();
    }

    private static JsonNode events(DaemonProcess daemon, long after) throws IOException {
        try (Treecast client = daemon.connect()) {
            return new ObjectMapper().readTree(client.events(after, false));
        }
    }

    private String focused() {
        return browser.switchTo().activeElement().getDomAttribute("aria-label");
    }

    private void photograph(String name) throws IOException {
        Files.write(
                Files.createDirectories(Path.of("target/screenshots")).resolve(name + ".png"),
                browser.getScreenshotAs(OutputType.BYTES));
    }
}
