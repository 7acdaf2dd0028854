package org.treecast.overlay.mesh;

import static java.util.Objects.requireNonNull;
import static org.treecast.overlay.env.Invariants.check;
import static org.treecast.overlay.env.Nanos.millis;
import static org.treecast.overlay.env.Nanos.seconds;

import java.util.LinkedHashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;
import org.treecast.mst.Routes;
import org.treecast.overlay.directory.Directory;
import org.treecast.overlay.directory.Roster;
import org.treecast.overlay.env.Alarm;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.link.BootstrapPeers;
import org.treecast.overlay.link.Link;
import org.treecast.overlay.link.Links;
import org.treecast.overlay.wire.Bytes;
import org.treecast.overlay.wire.Contact;
import org.treecast.overlay.wire.Frame.LinkState;
import org.treecast.overlay.wire.MeshLink;

/** This daemon's place in the mesh: its neighbours, the flooding of link states, and when all that runs. */
public final class Mesh {
    /** The owners of groups that need the mesh write here, and every daemon watches. */
    private static final String WANTED_KEY = "mesh";

    /** The mesh runs on for this long after the last group that needed it. */
    private static final long LINGER = seconds(60);

    private static final long REVIEW_INTERVAL = seconds(2);

    /** Changes are gathered for this long, since they come in bursts and each may mean a new tree. */
    private static final long HOLD_DOWN = millis(30);

    private final Environment env;
    private final Links links;
    private final Directory directory;
    private final LinkStates states;
    private final NeighbourChoice choice;
    private final Adjacencies adjacencies;
    private final Set<Runnable> listeners = new LinkedHashSet<>();
    private final Alarm review;
    private final Alarm news;
    private final MeshTunnels tunnels;
    private Directory.@Nullable Publication wanting;
    private @Nullable LinkState own;
    private int owners;
    private boolean wantedElsewhere;
    private boolean running;
    private long wantedAt;
    private long announcedAt;
    private long serial;

    public Mesh(Environment env, Links links, BootstrapPeers peers, Roster roster, Directory directory) {
        this.env = env;
        this.links = links;
        this.directory = directory;
        this.states = new LinkStates(env);
        this.choice = new NeighbourChoice(env, links, peers, roster);
        this.review = new Alarm(env.scheduler(), this::review);
        this.news = new Alarm(env.scheduler(), this::spreadNews);
        this.adjacencies = new Adjacencies(env, review::soon);
        this.tunnels = new MeshTunnels(env, links, states, adjacencies);
        links.frames().on(LinkState.class, this::onLinkState);
        links.onEachConnection(link -> reviewShortly());
    }

    public void start() {
        directory.watch(WANTED_KEY, entries -> {
            wantedElsewhere = !entries.isEmpty();
            startIfWanted();
        });
    }

    /** Has every daemon run the mesh, and tells the listener when routes change, until cancelled. */
    public Directory.Handle want(Runnable listener) {
        listeners.add(listener);
        if (owners++ == 0) {
            wanting = directory.publish(WANTED_KEY, "", Bytes.NONE);
        }
        startIfWanted();
        return () -> {
            listeners.remove(listener);
            if (--owners == 0) {
                requireNonNull(wanting).cancel();
            }
        };
    }

    /** Tells the listener when routes change, for as long as somebody else wants the mesh. */
    public Directory.Handle follow(Runnable listener) {
        listeners.add(listener);
        return () -> listeners.remove(listener);
    }

    /** What the links along a route cost, which is their round trip unless they lose packets. */
    public int rttMicros(List<NodeId> route) {
        return IntStream.range(1, route.size())
                .map(i -> states.arc(route.get(i - 1), route.get(i))
                        .map(MeshLink::costMicros)
                        .orElse(0))
                .sum();
    }

    public Routes<NodeId> routes() {
        return states.routes();
    }

    public Optional<Contact> contact(NodeId daemon) {
        return states.contact(daemon);
    }

    public MeshTunnels tunnels() {
        return tunnels;
    }

    /** One for each daemon in the mesh and each neighbour; none for any group. */
    public int forwardingEntries() {
        return states.size() + adjacencies.size();
    }

    /** Throws if an adjacency or a tunnel is in a state that should be impossible. */
    public void checkInvariants() {
        check(running ? review.isSet() : adjacencies.size() == 0, "the mesh has links only while it reviews them");
        adjacencies.checkInvariants();
        tunnels.checkInvariants();
    }

    private void startIfWanted() {
        if (!running && (wantedElsewhere || owners > 0)) {
            running = true;
            review.soon();
        }
    }

    private void reviewShortly() {
        if (running) {
            review.within(HOLD_DOWN);
        }
    }

    private void onLinkState(Link from, LinkState state) {
        if (state.origin().id().equals(env.self())) {
            onOwnStateHeard(state);
            return;
        }
        if (!states.add(state)) {
            return;
        }
        adjacencies.flood(state, from);
        if (state.origin().id().equals(from.peer())) {
            reviewShortly();
        }
        if (!running) {
            // The state is kept for a while, since the directory may be about to say that the mesh is wanted.
            review.within(LINGER);
        } else if (states.isChanged()) {
            news.within(HOLD_DOWN);
        }
    }

    /** A state from this daemon's last run is still about, so this run counts on from there (as in RFC 2328, 13.4). */
    private void onOwnStateHeard(LinkState heard) {
        if (heard.origin().incarnation() != links.incarnation() && heard.serial() >= serial) {
            serial = heard.serial();
            own = null;
            reviewShortly();
        }
    }

    private void review() {
        if (wantedElsewhere || owners > 0) {
            wantedAt = env.now();
        } else if (!running || env.now() - wantedAt > LINGER) {
            stop();
            return;
        }
        review.in(REVIEW_INTERVAL);
        states.expire();
        Set<NodeId> chosen = choice.choose(states);
        // A link is in the mesh if either end chose it.
        Set<Link> wanted = links.allUp().stream()
                .filter(link -> chosen.contains(link.peer()) || states.hasChosen(link.peer(), env.self()))
                .collect(Collectors.toCollection(LinkedHashSet::new));
        adjacencies.update(wanted, added -> states.all().forEach(added::send));
        List<MeshLink> arcs = adjacencies.describe(chosen);
        if (own == null
                || !own.arcs().equals(arcs)
                || !own.origin().equals(links.self())
                || env.now() - announcedAt > states.refreshNanos()) {
            own = new LinkState(links.self(), ++serial, 0, arcs);
            announcedAt = env.now();
            states.add(own);
            adjacencies.flood(own, null);
        }
        if (states.isChanged()) {
            news.within(HOLD_DOWN);
        }
    }

    private void spreadNews() {
        tunnels.onRoutesChanged();
        List.copyOf(listeners).forEach(Runnable::run);
    }

    private void stop() {
        running = false;
        own = null;
        adjacencies.update(Set.of(), added -> {});
        states.clear();
    }
}
