package org.treecast.lab.evaluate;

import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import io.netty.buffer.UnpooledByteBufAllocator;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Random;
import java.util.Set;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import org.treecast.config.Delivery;
import org.treecast.config.TreeKind;
import org.treecast.lab.evaluate.Deployment.Audience;
import org.treecast.lab.evaluate.Spread.LinkCrossing;
import org.treecast.lab.evaluate.network.Topologies;
import org.treecast.lab.evaluate.network.Topology;
import org.treecast.lab.report.BarChart;
import org.treecast.lab.sim.Hearer;
import org.treecast.lab.sim.SimulatedNetwork;
import org.treecast.lab.sim.Talker;
import org.treecast.overlay.wire.Codec;
import org.treecast.overlay.wire.Frame;

/** DOM, figures 5 to 7: 80 receiver domains on a backbone each join all 200 groups of two sources. */
final class DomAgainstFrm implements Experiment {
    private static final String ENTRIES = "Entries a router";
    private static final String PACKETS = "Packets a router";
    private static final String JOIN = "Join delay, ms";
    private static final int SOURCES = 2;
    private static final int MOST_ROUTERS = 40;
    private static final double ACCESS_MS = 1;
    /** A newcomer waits half a message's spacing on top of its path, under every scheme. */
    private static final int MESSAGES_A_SECOND = 500;
    /** As many edges as a bloom batch's filter holds destinations. */
    private static final int FRM_EDGES = 71;

    /** The backbone's routers come first, then the sources, then the receiver domains. */
    private record Layout(Topology network, int routers, int groups) {
        List<Integer> sources() {
            return IntStream.range(routers, routers + SOURCES).boxed().toList();
        }

        List<Integer> receivers() {
            return IntStream.range(routers + SOURCES, network.size()).boxed().toList();
        }
    }

    @Override
    public String name() {
        return "dom";
    }

    @Override
    public String title() {
        return "Entries, packets and join delay for bloom against IP multicast and FRM";
    }

    @Override
    public String legend(EvaluateOptions options) {
        return "A daemon runs on every router and in every domain, with the links as a static mesh. Packets are those"
                + " that a backbone router gets when each source sends one.";
    }

    @Override
    public boolean needsRouters() {
        return true;
    }

    @Override
    public List<String> keys() {
        return List.of("Scheme");
    }

    @Override
    public List<Consumer<Sheet>> trials(EvaluateOptions options, long seed) {
        return List.of(sheet -> run(layOut(options, new Random(seed)), new Random(seed), sheet));
    }

    private static Layout layOut(EvaluateOptions options, Random random) {
        int most = options.quick() ? 6 : MOST_ROUTERS;
        Topology backbone = options.topology()
                .map(own -> own.around(random.nextInt(own.size()), most))
                .orElseGet(() -> Topologies.waxman(1, Math.min(20, most), true, random));
        int size = backbone.size() + SOURCES + (options.quick() ? 8 : 80);
        List<Topology.TopologyLink> links = new ArrayList<>(backbone.links());
        IntStream.range(backbone.size(), size)
                .forEach(domain ->
                        links.add(new Topology.TopologyLink(domain, random.nextInt(backbone.size()), ACCESS_MS)));
        return new Layout(Topology.of("backbone", size, links), backbone.size(), options.quick() ? 10 : 200);
    }

    private static void run(Layout layout, Random random, Sheet sheet) {
        Deployment deployment = Deployment.meshOver(layout.network, random);
        List<Audience> audiences = new ArrayList<>();
        for (int i = 0; i < layout.groups; i++) {
            audiences.add(deployment.create(
                    "g" + i, TreeKind.BLOOM, Delivery.LIVE, layout.sources().get(i % SOURCES)));
        }
        audiences.forEach(audience -> deployment.join(audience, layout.receivers()));
        deployment.settle(Duration.ofSeconds(10));
        List<LinkCrossing> copies = deployment.follow(audiences.subList(0, SOURCES)).stream()
                .flatMap(marked -> marked.spread().crossings().stream())
                .toList();
        for (int router = 0; router < layout.routers; router++) {
            for (String scheme : List.of("bloom", "bloom, no fast join")) {
                sheet.row(scheme)
                        .note(ENTRIES, (double)
                                deployment.at(router).inspect().status().forwardingEntries())
                        .note(PACKETS, arriving(copies, router));
            }
        }
        List<Integer> order = new ArrayList<>(layout.receivers());
        Collections.shuffle(order, random);
        timeJoins(deployment, layout, order, "fast", sheet.row("bloom"));
        deployment.tap((from, to, frame) -> withoutFastJoin(frame));
        timeJoins(deployment, layout, order, "slow", sheet.row("bloom, no fast join"));
        noteBaselines(layout, order, sheet);
    }

    /** The domains join a running stream one after another. */
    private static void timeJoins(
            Deployment deployment, Layout layout, List<Integer> order, String group, Sheet.SheetRow row) {
        SimulatedNetwork simulator = deployment.simulator;
        Talker talker = deployment
                .create(group, TreeKind.BLOOM, Delivery.LIVE, layout.sources().get(0))
                .source()
                .talker(group)
                .perSecond(MESSAGES_A_SECOND);
        simulator.runFor(Duration.ofSeconds(1));
        for (int site : order) {
            long askedAt = simulator.timeline().now();
            Hearer hearer = deployment.at(site).join(group);
            simulator.await(
                    "a first message", () -> !hearer.events(Hearer.Kind.MESSAGE).isEmpty());
            row.note(JOIN, (hearer.events(Hearer.Kind.MESSAGE).get(0).at() - askedAt) / 1e6);
        }
        simulator.await(talker.finish());
    }

    /** No setting turns it off, so the updates are changed in flight. */
    private static byte[] withoutFastJoin(byte[] frame) {
        return Codec.decodeFrame(Unpooled.wrappedBuffer(frame)) instanceof Frame.Mum mum
                ? ByteBufUtil.getBytes(Codec.encode(
                        new Frame.Mum(
                                mum.receiver(),
                                mum.serial(),
                                mum.route(),
                                mum.clock(),
                                mum.groups(),
                                mum.fresh(),
                                false),
                        new UnpooledByteBufAllocator(false, true)))
                : frame;
    }

    private static void noteBaselines(Layout layout, List<Integer> order, Sheet sheet) {
        Topology network = layout.network;
        List<LinkCrossing> ip = layout.sources().stream()
                .flatMap(source -> Baselines.sourceTree(network, source, order).crossings().stream())
                .toList();
        List<LinkCrossing> frm = layout.sources().stream()
                .flatMap(source -> frmCopies(network, source, order).stream())
                .toList();
        for (int router = 0; router < layout.routers; router++) {
            sheet.row("IP multicast")
                    .note(ENTRIES, arriving(ip, router) * layout.groups / SOURCES)
                    .note(PACKETS, arriving(ip, router));
            sheet.row("FRM").note(ENTRIES, network.neighbours(router).size()).note(PACKETS, arriving(frm, router));
        }
        int source = layout.sources().get(0);
        double waitMs = 500.0 / MESSAGES_A_SECOND;
        Set<Integer> onTree = new HashSet<>(Set.of(source));
        for (int site : order) {
            List<Integer> path = network.path(site, source);
            sheet.row("IP multicast")
                    .note(
                            JOIN,
                            waitMs
                                    + 2
                                            * network.oneWayMs(
                                                    site,
                                                    path.stream()
                                                            .filter(onTree::contains)
                                                            .findFirst()
                                                            .orElseThrow()));
            sheet.row("FRM").note(JOIN, waitMs + 2 * network.oneWayMs(site, source));
            onTree.addAll(path);
        }
    }

    /**
     * FRM puts a tree's edges in the packet. A tree that does not fit goes as several, with neighbours kept together.
     */
    private static List<LinkCrossing> frmCopies(Topology network, int source, List<Integer> members) {
        List<LinkCrossing> copies = new ArrayList<>();
        Set<LinkCrossing> packet = new LinkedHashSet<>();
        for (int member : members.stream()
                .sorted(Comparator.comparing(site -> network.path(source, site).toString()))
                .toList()) {
            List<LinkCrossing> way =
                    Baselines.sourceTree(network, source, List.of(member)).crossings();
            if (packet.size()
                            + way.stream().filter(hop -> !packet.contains(hop)).count()
                    > FRM_EDGES) {
                copies.addAll(packet);
                packet.clear();
            }
            packet.addAll(way);
        }
        copies.addAll(packet);
        return copies;
    }

    private static double arriving(List<LinkCrossing> copies, int router) {
        return (double) copies.stream().filter(hop -> hop.to() == router).count();
    }

    @Override
    public void chart(Sheet sheet, Path file) throws IOException {
        var chart = new BarChart(title(), "Means and ranges. Less is better.");
        for (String column : List.of(ENTRIES, PACKETS, JOIN)) {
            sheet.rows().stream()
                    .filter(row -> row.columns().contains(column))
                    .forEach(row -> chart.add(
                            column, row.bar(row.label(0), column, row.label(0).startsWith("bloom"))));
        }
        chart.write(file);
    }
}
