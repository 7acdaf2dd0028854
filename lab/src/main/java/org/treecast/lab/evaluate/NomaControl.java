package org.treecast.lab.evaluate;

import io.netty.buffer.Unpooled;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Random;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.treecast.config.Delivery;
import org.treecast.config.TreeKind;
import org.treecast.lab.evaluate.Deployment.Audience;
import org.treecast.lab.evaluate.network.Topologies;
import org.treecast.lab.evaluate.network.Topology;
import org.treecast.lab.report.LineChart;
import org.treecast.lab.sim.Fabric;
import org.treecast.lab.sim.Host;
import org.treecast.overlay.wire.Codec;
import org.treecast.overlay.wire.Frame;
import org.treecast.overlay.wire.Frame.Routed;
import org.treecast.overlay.wire.Message;
import org.treecast.overlay.wire.Message.Found;
import org.treecast.overlay.wire.Message.Get;
import org.treecast.overlay.wire.Message.Put;

/** NOMA, figure 7: the messages that set up a tree to half of the nodes, as the network grows. */
final class NomaControl implements Experiment {
    private static final String GROUP = "counted-group";
    private static final String LINK_STATES = "Link states";
    private static final Duration SET_UP = Duration.ofSeconds(5);

    /** Counts the frames that hold the group's name. The directory's are the ones that the paper counts. */
    private static final class Mentions implements Fabric.Wiretap {
        int directory;
        int others;

        @Override
        public byte[] onFrame(Host from, Host to, byte[] frame) {
            if (new String(frame, StandardCharsets.ISO_8859_1).contains(GROUP)) {
                Message message = Codec.decodeFrame(Unpooled.wrappedBuffer(frame)) instanceof Routed routed
                        ? Codec.decodeMessage(routed.message())
                        : null;
                if (message instanceof Get || message instanceof Put || message instanceof Found) {
                    directory++;
                } else {
                    others++;
                }
            }
            return frame;
        }
    }

    @Override
    public String name() {
        return "noma-control";
    }

    @Override
    public String title() {
        return "Messages to set up an LCP tree against PIM-SM with MSDP";
    }

    @Override
    public String legend(EvaluateOptions options) {
        return "Half of the nodes join. Directory and Group count the messages that name the group, over "
                + SET_UP.toSeconds() + " s. Link states start the mesh, once for all groups.";
    }

    @Override
    public boolean needsRouters() {
        return true;
    }

    @Override
    public List<String> keys() {
        return List.of("Nodes");
    }

    @Override
    public List<Consumer<Sheet>> trials(EvaluateOptions options, long seed) {
        int most = options.topology().map(Topology::size).orElse(Integer.MAX_VALUE);
        return (options.quick() ? Stream.of(8, 16) : Stream.of(20, 50, 100, 150))
                .map(nodes -> Math.min(nodes, most))
                .distinct()
                .<Consumer<Sheet>>map(nodes -> sheet -> run(options, nodes, new Random(seed), sheet))
                .toList();
    }

    private static void run(EvaluateOptions options, int nodes, Random random, Sheet sheet) {
        Topology network = options.topology()
                .map(own -> own.around(random.nextInt(own.size()), nodes))
                .orElseGet(() -> Topologies.erdosRenyi(nodes, random));
        List<Integer> sites = network.draw(nodes / 2 + 1, random);
        List<Integer> members = sites.subList(1, sites.size());
        Deployment deployment = Deployment.meshOver(network, random);
        var census = new Census();
        deployment.tap(census);
        // The paper takes unicast routes as given, so another group has the mesh running first.
        deployment.create("first", TreeKind.LCP, Delivery.RELIABLE, sites.get(0));
        deployment.settle(SET_UP);
        long linkStates = census.count(Frame.LinkState.class);

        var mentions = new Mentions();
        deployment.tap(mentions);
        Audience audience = deployment.create(GROUP, TreeKind.LCP, Delivery.RELIABLE, sites.get(0));
        deployment.join(audience, members);
        deployment.settle(SET_UP);
        sheet.row(nodes)
                .note("PIM-SM with MSDP", Baselines.msdpMessages(network, sites.get(0), members))
                .note("Directory", mentions.directory)
                .note("Group", mentions.others)
                .note(LINK_STATES, (double) linkStates);
        // The count is of use only if the tree works.
        deployment.follow(audience);
    }

    @Override
    public void chart(Sheet sheet, Path file) throws IOException {
        var chart = new LineChart(title(), "Without the link states, which all groups share.", "Nodes", "Messages");
        for (Sheet.SheetRow row : sheet.rows()) {
            row.columns().stream()
                    .filter(kind -> !kind.equals(LINK_STATES))
                    .forEach(kind -> chart.add(kind, row.number(0), row.mean(kind)));
        }
        chart.write(file);
    }
}
