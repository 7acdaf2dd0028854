package org.treecast.overlay.directory;

import static org.treecast.overlay.env.Nanos.millis;
import static org.treecast.overlay.env.Nanos.seconds;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;
import java.util.function.Consumer;
import org.treecast.overlay.env.Alarm;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.env.Nanos;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.link.Link;
import org.treecast.overlay.link.Links;
import org.treecast.overlay.wire.Contact;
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

    /** Second-hand sightings older than this add nobody, so that an expired entry cannot bounce back. */
    private static final long ADMISSION = seconds(9);

    private record Seat(Contact contact, long heardAt) {}

    /** Raised when a daemon on the list falls silent. */
    final PartitionSuspicion doubt;

    private final Environment env;
    private final Links links;
    private final Consumer<Contact> onExpired;
    private final NavigableMap<NodeId, Seat> seats = new TreeMap<>();
    private final Map<NodeId, Link.Hold> holds = new LinkedHashMap<>();
    private final List<Runnable> listeners = new ArrayList<>();
    private final Alarm round;
    private final Alarm news;
    private boolean informed;

    public Roster(Environment env, Links links, Consumer<Contact> onExpired) {
        this.env = env;
        this.links = links;
        this.onExpired = onExpired;
        this.doubt = new PartitionSuspicion(env);
        this.round = new Alarm(env.scheduler(), this::gossip);
        this.news = new Alarm(env.scheduler(), this::spreadNews);
        links.frames().on(Gossip.class, this::onGossip);
        links.onEachConnection(link -> link.send(sightings()));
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
        return seats.size() == SIZE;
    }

    public List<Contact> contacts() {
        return seats.values().stream().map(Seat::contact).toList();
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

    private Gossip sightings() {
        refresh();
        long now = env.now();
        return new Gossip(seats.values().stream()
                .map(seat -> new RosterEntry(seat.contact, (int) Nanos.toMillis(now - seat.heardAt)))
                .toList());
    }

    private void onGossip(Link from, Gossip gossip) {
        informed = true;
        RttEstimate rtt = from.rtt();
        long sentAt = env.now() - (rtt == null ? 0 : rtt.minimum());
        boolean changed = false;
        for (RosterEntry sighting : gossip.sightings()) {
            long age = millis(sighting.ageMs());
            NodeId id = sighting.contact().id();
            if (!id.equals(env.self()) && (age < ADMISSION || seats.containsKey(id))) {
                changed |= seat(sighting.contact(), sentAt - age);
            }
        }
        if (changed) {
            onChanged();
        }
    }

    /** Returns whether that changed more than an age. */
    private boolean seat(Contact contact, long heardAt) {
        Seat old = seats.get(contact.id());
        if (old == null) {
            if (!contact.isReachable() || (seats.size() == SIZE && contact.id().compareTo(seats.lastKey()) > 0)) {
                return false;
            }
            seats.put(contact.id(), new Seat(contact, heardAt));
            if (seats.size() > SIZE) {
                seats.pollLastEntry();
            }
            return true;
        }
        boolean fresher = heardAt - old.heardAt > 0;
        boolean newer =
                contact.mayReplace(old.contact) && (fresher || contact.incarnation() == old.contact.incarnation());
        if (newer && !contact.isReachable()) {
            // It may be between two addresses. If it stays hidden, its seat expires.
            return false;
        }
        seats.put(contact.id(), new Seat(newer ? contact : old.contact, fresher ? heardAt : old.heardAt));
        return newer;
    }

    /** Adds what this daemon knows at first hand, and drops whoever nobody has heard from. */
    private void refresh() {
        long now = env.now();
        boolean changed = seat(links.self(), now);
        for (Seat seat : List.copyOf(seats.values())) {
            if (now - seat.heardAt > EXPIRY / 2 && !seat.contact.id().equals(env.self())) {
                doubt.raise();
            }
            Link link = links.up(seat.contact.id());
            if (link != null && link.contact().isReachable()) {
                changed |= seat(link.contact(), now - link.silenceNanos());
            } else if (now - seat.heardAt > EXPIRY) {
                seats.remove(seat.contact.id());
                changed = true;
                if (!seat.contact.id().equals(env.self())) {

                    onExpired.accept(seat.contact);
                }
            }
        }
        if (changed) {
            onChanged();
        }
    }

    private void onChanged() {
        news.within(NEWS_DELAY);
        listeners.forEach(Runnable::run);
    }

    private void spreadNews() {
        List<Contact> others = homesOf(env.self());
        List<Link.Hold> before = List.copyOf(holds.values());
        holds.clear();
        for (Contact contact :
                others.subList(0, Math.min(others.size(), seats.containsKey(env.self()) ? SIZE : HOMES))) {
            holds.put(contact.id(), links.to(contact).hold(null));
        }
        before.forEach(Link.Hold::release);
        Gossip gossip = sightings();
        // Those on the roster tell everybody; the rest tell the roster.
        for (Link link : links.allUp()) {
            if (seats.containsKey(env.self()) || holds.containsKey(link.peer())) {
                link.send(gossip);
            }
        }
    }

    /** Those on the roster keep each other fresh by their heartbeats, and the daemons that they are home to by this. */
    private void gossip() {
        round.in(GOSSIP_INTERVAL);
        Gossip gossip = sightings();
        List<Link> up = links.allUp();
        Link anyone = up.isEmpty() ? null : up.get(env.random().nextInt(up.size()));
        for (Link link : up) {
            if (link == anyone || (seats.containsKey(env.self()) && isHomeTo(link.peer()))) {
                link.send(gossip);
            }
        }
    }

    private boolean isHomeTo(NodeId daemon) {
        return !seats.containsKey(daemon)
                && homesOf(daemon).stream()
                        .limit(HOMES)
                        .anyMatch(home -> home.id().equals(env.self()));
    }
}
