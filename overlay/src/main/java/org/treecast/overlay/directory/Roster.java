package org.treecast.overlay.directory;

import static org.treecast.overlay.env.Invariants.check;
import static org.treecast.overlay.env.Nanos.millis;
import static org.treecast.overlay.env.Nanos.seconds;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.treecast.overlay.env.Alarm;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.env.Nanos;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.link.Link;
import org.treecast.overlay.link.Links;
import org.treecast.overlay.wire.Contact;
import org.treecast.overlay.wire.Features;
import org.treecast.overlay.wire.Frame.Gossip;
import org.treecast.overlay.wire.RosterEntry;
import org.treecast.probes.RttEstimate;

/**
 * The few reachable daemons that serve all the others. Everybody arrives at the same list by gossip: the lowest
 * identities heard from lately. Those on it link to each other; every other daemon links to its two homes among them.
 */
public final class Roster {
    static final int SIZE = 32;

    private static final int HOMES = 2;
    private static final long GOSSIP_INTERVAL = seconds(2);
    private static final long NEWS_DELAY = millis(50);

    /** Long enough to outlast a few lost rounds of gossip. */
    private static final long EXPIRY = seconds(12);

    /** Gossip adds no daemon that was last heard longer ago, so that an expired one cannot come back. */
    private static final long MAX_ADMISSION_AGE = seconds(9);

    private record ListedDaemon(Contact contact, long heardAt) {}

    private final Environment env;
    private final Links links;
    private final PartitionSuspicion suspicion;
    private final Vouches vouches;
    private final Consumer<Contact> onExpired;
    private final NavigableMap<NodeId, ListedDaemon> daemons = new TreeMap<>();
    private final Map<NodeId, Link.Hold> holds = new LinkedHashMap<>();
    private final List<Runnable> listeners = new ArrayList<>();
    /** The peers that have been sent the roster since it last changed. */
    private final Set<NodeId> told = new HashSet<>();
    /** Those on the roster that are metered, or were when their links went down. */
    private final Set<NodeId> metered = new HashSet<>();

    private final Alarm round;
    private final Alarm news;
    private boolean informed;

    /** @param onExpired takes each other daemon that is dropped because nobody has heard from it */
    public Roster(Environment env, Links links, Consumer<Contact> onExpired) {
        this.env = env;
        this.links = links;
        this.onExpired = onExpired;
        this.suspicion = new PartitionSuspicion(env);
        this.vouches = new Vouches(links);
        this.round = new Alarm(env.scheduler(), this::gossip);
        this.news = new Alarm(env.scheduler(), this::spreadNews);
        links.frames().on(Gossip.class, this::onGossip);
        links.onEachConnection(link -> tell(link, toGossip()));
        links.addresses().onChange(this::refresh);
    }

    public void start() {
        refresh();
        round.in(GOSSIP_INTERVAL);
    }

    public void onChange(Runnable listener) {
        listeners.add(listener);
    }

    /** Whether any other daemon's roster has arrived yet. */
    public boolean isInformed() {
        return informed;
    }

    public boolean isFull() {
        return daemons.size() == SIZE;
    }

    public List<Contact> contacts() {
        return daemons.values().stream().map(ListedDaemon::contact).toList();
    }

    public void checkInvariants() {
        check(daemons.size() <= SIZE, "the roster is bounded");
        for (ListedDaemon listed : daemons.values()) {
            check(listed.contact.isReachable(), "a daemon on the roster has an address");
        }
    }

    /** It is raised when a daemon on the roster falls silent, or leaves a question unanswered. */
    PartitionSuspicion suspicion() {
        return suspicion;
    }

    /** The roster in the order in which it serves a key. A change moves only the keys it must (rendezvous hashing). */
    List<Contact> rank(long key) {
        List<Contact> ranked = new ArrayList<>(contacts());
        ranked.sort(Comparator.comparingLong(contact -> mix(key ^ contact.id().low())));
        return ranked;
    }

    /** The roster in the order in which it is a daemon's home. */
    List<Contact> homesOf(NodeId daemon) {
        List<Contact> ranked = rank(daemon.high());
        ranked.removeIf(contact -> contact.id().equals(daemon));
        return ranked;
    }

    /** SplitMix64's finaliser. */
    private static long mix(long value) {
        long mixed = (value ^ (value >>> 30)) * 0xBF58476D1CE4E5B9L;
        mixed = (mixed ^ (mixed >>> 27)) * 0x94D049BB133111EBL;
        return mixed ^ (mixed >>> 31);
    }

    private Gossip toGossip() {
        refresh();
        long now = env.now();
        return new Gossip(daemons.values().stream()
                .map(listed -> new RosterEntry(listed.contact, (int) Nanos.toMillis(now - listed.heardAt)))
                .toList());
    }

    private void onGossip(Link from, Gossip gossip) {
        if (!informed && env.settings().metered()) {
            env.scheduler().soon(this::refresh);
        }
        informed = true;
        RttEstimate rtt = from.rtt();
        long sentAt = env.now() - (rtt == null ? 0 : rtt.minimum());
        boolean changed = false;
        for (RosterEntry entry : gossip.sightings()) {
            long age = millis(entry.ageMs());
            NodeId id = entry.contact().id();
            if (!id.equals(env.self()) && (age < MAX_ADMISSION_AGE || daemons.containsKey(id))) {
                changed |= enter(entry.contact(), sentAt - age);
            }
        }
        if (changed) {
            onChanged();
        }
    }

    /** Returns whether that changed more than an age. */
    private boolean enter(Contact contact, long heardAt) {
        ListedDaemon old = daemons.get(contact.id());
        if (old == null) {
            if (!contact.isReachable()
                    || (daemons.size() == SIZE && contact.id().compareTo(daemons.lastKey()) > 0)) {
                return false;
            }
            daemons.put(contact.id(), new ListedDaemon(contact, heardAt));
            if (daemons.size() > SIZE) {
                daemons.pollLastEntry();
            }
            return true;
        }
        boolean fresher = heardAt - old.heardAt > 0;
        boolean newer =
                contact.mayReplace(old.contact) && (fresher || contact.incarnation() == old.contact.incarnation());
        if (newer && !contact.isReachable()) {
            // It may be between two addresses. If it stays hidden, its entry expires.
            return false;
        }
        daemons.put(contact.id(), new ListedDaemon(newer ? contact : old.contact, fresher ? heardAt : old.heardAt));
        return newer;
    }

    /** Adds what this daemon knows at first hand or from a vouch, and drops whoever nobody has heard from. */
    private void refresh() {
        long now = env.now();
        reviewMetered();
        boolean changed = (mayServe(env.settings().metered()) || isKeptListed()) && enter(links.self(), now);
        for (ListedDaemon listed : List.copyOf(daemons.values())) {
            Link link = servingLink(listed.contact.id());
            Optional<Link> voucher = link != null || listed.contact.id().equals(env.self())
                    ? Optional.empty()
                    : vouches.of(listed.contact.id()).filter(Link::isResting).findFirst();
            if (now - listed.heardAt > EXPIRY / 2 && !listed.contact.id().equals(env.self())) {
                suspicion.raise();
            }
            if (link != null) {
                changed |= enter(link.contact(), now - link.silenceNanos());
            } else if (voucher.isPresent()) {
                enter(listed.contact, now - voucher.get().silenceNanos());
            } else if (now - listed.heardAt > EXPIRY) {
                daemons.remove(listed.contact.id());
                changed = true;
                if (!listed.contact.id().equals(env.self())) {
                    onExpired.accept(listed.contact);
                }
            }
        }
        if (changed) {
            onChanged();
        }
    }

    /** The link to a daemon, if it is up and the daemon is fit to stay on the roster. */
    private @Nullable Link servingLink(NodeId daemon) {
        Link link = links.up(daemon);
        return link != null && link.contact().isReachable() && mayServe(link.isMetered()) ? link : null;
    }

    /** A metered daemon serves only in a network that has no other to do it. */
    private boolean mayServe(boolean isMetered) {
        return !isMetered || (informed && metered.containsAll(daemons.keySet()));
    }

    /** A daemon that knows nothing of metering keeps its peers listed, and every roster has to be the same. */
    private boolean isKeptListed() {
        return daemons.containsKey(env.self())
                && links.allUp().stream().anyMatch(link -> !link.supports(Features.Feature.REST));
    }

    private void reviewMetered() {
        metered.retainAll(daemons.keySet());
        if (env.settings().metered()) {
            metered.add(env.self());
        }
        for (NodeId daemon : daemons.keySet()) {
            Link link = links.up(daemon);
            if (link != null && link.isMetered()) {
                metered.add(daemon);
            } else if (link != null) {
                metered.remove(daemon);
            }
        }
    }

    private void tell(Link link, Gossip gossip) {
        told.add(link.peer());
        link.send(gossip);
    }

    private void onChanged() {
        told.clear();
        news.within(NEWS_DELAY);
        listeners.forEach(Runnable::run);
    }

    private void spreadNews() {
        List<Contact> others = homesOf(env.self());
        List<Link.Hold> before = List.copyOf(holds.values());
        holds.clear();
        for (Contact contact :
                others.subList(0, Math.min(others.size(), daemons.containsKey(env.self()) ? SIZE : HOMES))) {
            holds.put(contact.id(), links.to(contact).hold(null));
        }
        before.forEach(Link.Hold::release);
        Gossip gossip = toGossip();
        // Those on the roster tell everybody; the rest tell the roster.
        for (Link link : links.allUp()) {
            if (daemons.containsKey(env.self()) || holds.containsKey(link.peer())) {
                tell(link, gossip);
            }
        }
    }

    /**
     * Daemons on the roster hear from each other by heartbeats. Those that they are home to, and one daemon at random,
     * are sent the roster. A resting link carries it only once after each change, so none may rest while an entry
     * depends on gossip.
     */
    private void gossip() {
        round.in(GOSSIP_INTERVAL);
        Gossip gossip = toGossip();
        List<Link> up = links.allUp();
        Link anyone = up.isEmpty() ? null : up.get(env.random().nextInt(up.size()));
        told.removeIf(peer -> links.find(peer) == null);
        for (Link link : up) {
            boolean isDue = link == anyone || (daemons.containsKey(env.self()) && isHomeTo(link.peer()));
            if ((isDue && !link.isResting()) || !told.contains(link.peer())) {
                tell(link, gossip);
            }
        }
        List<NodeId> linked = daemons.keySet().stream()
                .filter(id -> id.equals(env.self()) || servingLink(id) != null)
                .toList();
        vouches.spread(daemons.containsKey(env.self()) ? linked : List.of(), gossip);
        if (daemons.keySet().stream()
                .anyMatch(id -> !linked.contains(id) && vouches.of(id).findAny().isEmpty())) {
            links.wake();
        }
    }

    private boolean isHomeTo(NodeId daemon) {
        return !daemons.containsKey(daemon)
                && homesOf(daemon).stream()
                        .limit(HOMES)
                        .anyMatch(home -> home.id().equals(env.self()));
    }
}
