package org.treecast.overlay;

import static org.treecast.overlay.env.Nanos.seconds;

import io.netty.buffer.ByteBuf;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import org.treecast.config.AccessRule;
import org.treecast.config.GatewaySettings;
import org.treecast.config.HostPort;
import org.treecast.config.MeshMode;
import org.treecast.config.TreeKind;
import org.treecast.overlay.app.Channels;
import org.treecast.overlay.app.Delay;
import org.treecast.overlay.app.GroupListing;
import org.treecast.overlay.app.GroupRef;
import org.treecast.overlay.app.Multicast;
import org.treecast.overlay.app.NodeStatus;
import org.treecast.overlay.app.Reply;
import org.treecast.overlay.app.TreeView;
import org.treecast.overlay.auth.CertifiedPeers;
import org.treecast.overlay.directory.AddressLocator;
import org.treecast.overlay.directory.Directory;
import org.treecast.overlay.directory.EmbeddedDirectory;
import org.treecast.overlay.directory.MessageRouter;
import org.treecast.overlay.directory.RecordStore;
import org.treecast.overlay.directory.Roster;
import org.treecast.overlay.directory.StoredDirectory;
import org.treecast.overlay.env.Connection;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.event.LinkEvent;
import org.treecast.overlay.gateway.Forwarder;
import org.treecast.overlay.gateway.Gateway;
import org.treecast.overlay.group.GroupCatalog;
import org.treecast.overlay.group.GroupRequests;
import org.treecast.overlay.group.Groups;
import org.treecast.overlay.group.MessageDispatcher;
import org.treecast.overlay.group.MessagePermissions;
import org.treecast.overlay.group.OwnerClient;
import org.treecast.overlay.group.Strategy;
import org.treecast.overlay.group.access.Deletions;
import org.treecast.overlay.group.access.GroupAccess;
import org.treecast.overlay.group.election.GroupRecords;
import org.treecast.overlay.link.BootstrapPeers;
import org.treecast.overlay.link.Link;
import org.treecast.overlay.link.Links;
import org.treecast.overlay.link.Revocations;
import org.treecast.overlay.mesh.Mesh;
import org.treecast.overlay.ping.Pinger;
import org.treecast.overlay.strategy.Strategies;
import org.treecast.overlay.stream.StreamFactory;
import org.treecast.overlay.wire.Contact;

/** One daemon's protocols, put together. It is handed events, and acts through its {@link Environment}. */
public final class Node {
    /** How long leaving waits for children to move and for the last messages to be delivered. */
    private static final long LEAVE_TIMEOUT = seconds(4);

    private final Environment env;
    private final Links links;
    private final BootstrapPeers peers;
    private final Roster roster;
    private final CertifiedPeers certified;
    private final MessageRouter router;
    private final Directory directory;
    private final AddressLocator locator;
    private final Mesh mesh;
    private final StreamFactory streamFactory;
    private final Groups groups;
    private final GroupRequests multicast;
    private final GroupCatalog catalog;
    private final Pinger pinger;
    private @Nullable Gateway gateway;

    /** With the embedded directory. */
    public Node(Environment env) {
        this(env, null);
    }

    /** @param store where the directory's records are kept; null for among the daemons */
    public Node(Environment env, @Nullable RecordStore store) {
        this.env = env;
        links = new Links(env);
        peers = new BootstrapPeers(env, links);
        roster = new Roster(env, links, expired -> expired.addresses().forEach(peers::remember));
        certified = new CertifiedPeers(env, links, links.revocations());
        router = new MessageRouter(env, links, roster, certified);
        directory = store == null
                ? new EmbeddedDirectory(env, links, peers, roster, router)
                : new StoredDirectory(env, links.incarnation(), store);
        locator = new AddressLocator(env, links, router, directory);
        mesh = new Mesh(env, links, peers, roster, directory);
        streamFactory = new StreamFactory(env, links, mesh.tunnels().links(), router);
        Map<TreeKind, Strategy> strategies = Strategies.all(env, links, router, certified, directory, mesh);
        GroupAccess access = new GroupAccess(
                env,
                router,
                certified,
                router.certificateFetcher(),
                kind -> strategies.get(kind) instanceof Strategy.SelfForwarding);
        Deletions deletions = new Deletions(env, links, router, certified);
        GroupRecords records = new GroupRecords(env, directory, access, deletions);
        groups = new Groups(env, links, router, access, records, deletions, streamFactory, strategies);
        MessagePermissions.enforce(router, deletions, groups);
        new MessageDispatcher(env, router, access, deletions, groups)
                .listen(router.messages(), List.of(links, mesh.tunnels().links()));
        roster.onChange(() ->
                peers.setDispensable(roster.isFull() && env.settings().trees().mesh() == MeshMode.AUTO));
        multicast = new GroupRequests(
                env,
                links.addresses(),
                access,
                records,
                groups,
                new OwnerClient(env, router, access, records, deletions, groups));
        catalog = new GroupCatalog(env, links, router, directory, access, groups);
        pinger = new Pinger(
                env,
                links,
                mesh.tunnels().links(),
                kind -> strategies.get(kind) instanceof Strategy.Planned planned && planned.usesMesh());
    }

    /** The daemons that keep the directory. */
    public List<Contact> roster() {
        return roster.contacts();
    }

    /** Takes what {@link #knownAddresses} gave in an earlier run. */
    public void remember(List<HostPort> addresses) {
        addresses.forEach(peers::remember);
    }

    /** Refuses groups, and frees batches, well before they would exhaust a heap of this size. */
    public void fitInto(long heapBytes) {
        streamFactory.fitInto(heapBytes);
        groups.fitInto(heapBytes);
    }

    public void start() {
        peers.start();
        roster.start();
        locator.start();
        mesh.start();
    }

    /**
     * Makes this daemon a LAN gateway, once.
     *
     * @param forwarder null for the built-in one
     */
    public Gateway openGateway(GatewaySettings settings, @Nullable Forwarder forwarder) {
        gateway = new Gateway(env, links, router, certified, directory, streamFactory, settings, forwarder);
        return gateway;
    }

    public void onAccepted(Connection connection) {
        links.onAccepted(connection);
    }

    /** A datagram on this daemon's UDP port that is not QUIC's. It is lent. */
    public void onDatagram(HostPort from, ByteBuf datagram) {
        links.onDatagram(from, datagram);
    }

    /** This host's addresses, with the port that the daemon listens on: at the start, and whenever they change. */
    public void onLocalAddresses(List<HostPort> addresses) {
        links.onLocalAddresses(addresses);
        peers.startOver();
    }

    /** Whether a link that streams depend on is down, which may be the first sign that this host has moved. */
    public boolean hasSilentLink() {
        return links.anyWatchedIsDown();
    }

    public Multicast multicast() {
        return multicast;
    }

    /** As {@link Multicast#tree}, for one who asks again and again. */
    public void watch(GroupRef group, Reply<TreeView> reply) {
        multicast.watch(group, reply);
    }

    public void listGroups(Reply<GroupListing> reply) {
        catalog.list(reply);
    }

    /** Whether nothing has flowed for a while, so that a change of address need not be noticed at once. */
    public boolean isResting() {
        return links.areResting();
    }

    /** Whether it has a link, or has no peer but itself to link to. */
    public boolean isInNetwork() {
        return !links.allUp().isEmpty()
                || (peers.status().isEmpty()
                        && links.identityConflict() == null
                        && !revocations().includeThisDaemon());
    }

    /** Null unless another running daemon is known to have this one's identity. */
    public LinkEvent.@Nullable IdentityShared identityConflict() {
        return links.identityConflict();
    }

    /** The delay to each other member of a group or a channel. */
    public void ping(GroupRef group, Reply<List<Delay>> reply) {
        if (group instanceof GroupRef.IpGroup channel) {
            (gateway == null ? Channels.NONE : gateway)
                    .tree(channel, Reply.of(tree -> pinger.ping(tree.members(), false, reply), reply::refused));
        } else {
            pinger.ping(multicast, group, reply);
        }
    }

    /** The names of the daemons that it has met since it started, its own included. */
    public Set<String> hostsMet() {
        return certified.names();
    }

    public Revocations revocations() {
        return links.revocations();
    }

    /** The daemons that it has a link to. */
    public List<Contact> neighbours() {
        return links.allUp().stream().map(Link::contact).toList();
    }

    /** Takes the settings that can change while it runs. */
    public void reconfigure(List<HostPort> newPeers, List<AccessRule> rules, GatewaySettings policy) {
        peers.configure(newPeers);
        env.access().setRules(rules);
        groups.onRulesChanged();
        if (gateway != null) {
            gateway.setPolicy(policy);
        }
    }

    public Directory directory() {
        return directory;
    }

    /** Where other daemons have been seen, for finding the network again after a restart. */
    public List<HostPort> knownAddresses() {
        Set<HostPort> known = new LinkedHashSet<>(peers.remembered());
        roster().stream()
                .filter(contact -> !contact.id().equals(env.self()))
                .forEach(contact -> known.add(contact.addresses().get(0)));
        return List.copyOf(known);
    }

    public NodeStatus status() {
        return new NodeStatus(
                env.settings().name(),
                env.self().toString(),
                links.self().addresses().stream().map(HostPort::toString).toList(),
                links.uplink().use().info(),
                peers.status(),
                links.status(),
                groups.status(),
                multicast.waitingSenders(),
                groups.forwardingEntries()
                        + mesh.forwardingEntries()
                        + (gateway == null ? 0 : gateway.forwardingEntries()),
                streamFactory.historyBytes(),
                revocations().includeThisDaemon(),
                env.access().ruleCount(),
                env.counters().snapshot());
    }

    /** Throws if any of the node's state machines is in a state that should be impossible. For the simulator. */
    public void checkInvariants() {
        groups.checkInvariants();
        streamFactory.checkInvariants();
        links.checkInvariants();
        roster.checkInvariants();
        directory.checkInvariants();
        mesh.checkInvariants();
        if (gateway != null) {
            gateway.checkInvariants();
        }
    }

    /** Leaves every group without cutting anybody off, and then runs {@code done}. */
    public void leave(Runnable done) {
        groups.leaveAll(LEAVE_TIMEOUT, done);
    }
}
