package org.treecast.lab.sim;

import java.time.Duration;
import java.util.List;
import java.util.Optional;
import org.treecast.config.Delivery;
import org.treecast.config.HostPort;
import org.treecast.config.TreeKind;
import org.treecast.overlay.Node;
import org.treecast.overlay.app.GroupInfo;
import org.treecast.overlay.app.GroupListing;
import org.treecast.overlay.app.GroupRef;
import org.treecast.overlay.app.NodeStatus;
import org.treecast.overlay.app.TreeView;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.event.NodeEvent;

/**
 * A simulated machine, in the words that a test's story uses. It holds no state of its own: faults of the network are
 * in its {@link #nic}, the daemon's life and credentials in its {@link #daemon}, and measurements in {@link #inspect}.
 */
public final class Host implements Tuning.Dialable {
    private final VirtualNic nic;
    private final SimulatedDaemon daemon;
    private final Applications applications;

    Host(VirtualNic nic, SimulatedDaemon daemon, Applications applications) {
        this.nic = nic;
        this.daemon = daemon;
        this.applications = applications;
    }

    public String name() {
        return daemon.name();
    }

    public int index() {
        return nic.index();
    }

    public NodeId id() {
        return daemon.id();
    }

    @Override
    public HostPort dnsName() {
        return nic.dnsName();
    }

    public VirtualNic nic() {
        return nic;
    }

    public SimulatedDaemon daemon() {
        return daemon;
    }

    public Tuning tuning() {
        return daemon.tuning();
    }

    /** For a test to call directly. The node's invariants are checked once the caller is done, before time passes. */
    public Node node() {
        daemon.run().loop().soon(() -> {});
        return daemon.run().node();
    }

    public DaemonInspector inspect() {
        return daemon.inspect();
    }

    public long counter(String counter) {
        return inspect().counter(counter);
    }

    public Optional<NodeStatus.GroupEntry> group(String group) {
        return inspect().group(group);
    }

    /** The latest events that its daemon has reported, oldest first. A restart does not clear them. */
    public List<NodeEvent> events() {
        return inspect().events();
    }

    public boolean isRunning() {
        return daemon.isRunning();
    }

    public Host start() {
        daemon.start();
        return this;
    }

    public void crash() {
        daemon.crash();
    }

    public void stop() {
        daemon.stop();
    }

    public void freeze() {
        daemon.run().loop().freeze();
    }

    public void thaw() {
        daemon.run().loop().thaw();
    }

    /** Until it restarts, its clock gains that many millionths. */
    public void drift(double ppm) {
        daemon.run().loop().drift(ppm);
    }

    /** Behind a NAT that gives each destination another port, so that no hole can be punched. */
    public Host behindNat() {
        nic.putBehindNat(false);
        return this;
    }

    public Host behindHomeRouter() {
        nic.putBehindNat(true);
        return this;
    }

    public Result<GroupListing> groups() {
        return daemon.run().request((multicast, reply) -> daemon.run().node().listGroups(reply));
    }

    public void goOffline() {
        nic.setOnline(false);
    }

    public void comeOnline() {
        nic.setOnline(true);
    }

    /** Sleeps as a laptop does: it is off the network, and its clock stands still until {@link #wake}. */
    public void suspend() {
        goOffline();
        daemon.run().loop().suspend();
    }

    public void wake() {
        comeOnline();
        thaw();
    }

    /** Loses its address now, and gets another after that long. */
    public void move(Duration offline) {
        nic.move(offline, daemon::onAddressChanged);
    }

    public Result<GroupInfo> create(String group, TreeKind tree, Delivery delivery) {
        return daemon.create(group, tree, delivery, Duration.ZERO);
    }

    /** Creates a live group with a latency. */
    public Result<GroupInfo> createTimed(String group, TreeKind tree, Duration latency) {
        return daemon.create(group, tree, Delivery.LIVE, latency);
    }

    public Hearer join(String group) {
        return applications.join(daemon, group);
    }

    public Talker talker(String group) {
        return applications.talker(daemon, group);
    }

    public Result<TreeView> tree(String group) {
        return daemon.run().request((multicast, reply) -> multicast.tree(GroupRef.parse(group), reply));
    }

    public Result<GroupInfo> delete(String group) {
        return daemon.run().request((multicast, reply) -> multicast.delete(GroupRef.parse(group), reply));
    }

    /** Sends bytes as a frame to the other host, behind the daemon's back. Returns whether it has a connection. */
    public boolean inject(Host to, byte[] frame) {
        return daemon.isAlive() && daemon.run().inject(to.id(), frame);
    }

    @Override
    public String toString() {
        return name();
    }
}
