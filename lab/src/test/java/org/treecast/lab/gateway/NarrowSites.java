package org.treecast.lab.gateway;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.treecast.lab.sim.SimulatedNetwork;

/** The stage for stories about uplinks: the sources are at site a, and listeners at b to h. Rates are in Mbit/s. */
abstract class NarrowSites extends Sites {
    static final double AMPLE = 1000;
    private static final int DATAGRAM_BYTES = 1316;
    private static final List<String> NAMES = List.of("a", "b", "c", "d", "e", "f", "g", "h");

    final Map<String, Post> posts = new LinkedHashMap<>();
    final Map<String, Appliance> listeners = new LinkedHashMap<>();
    final List<Appliance> senders = new ArrayList<>();
    private final Map<String, Double> uplinks = new LinkedHashMap<>();

    NarrowSites() {
        super(new SimulatedNetwork(1, NAMES, (from, to) -> 20 + 2.0 * Math.abs(from.index() - to.index())));
    }

    /** Starts a gateway for each of these uplinks, from a on. */
    void openSites(String uplinks, boolean declared) {
        for (String uplink : uplinks.split(" ")) {
            openSite(Double.parseDouble(uplink), declared);
        }
    }

    Post openSite(double uplink, boolean declared, String... options) {
        String name = NAMES.get(posts.size());
        throttle(name, uplink);
        if (declared) {
            network.host(name).tuning().uplink((long) (uplink * 1e6 / 8));
        }
        Post post = gateway(name, options);
        posts.put(name, post);
        return post;
    }

    void throttle(String site, double uplink) {
        uplinks.put(site, uplink * 1e6 / 8);
        network.host(site).nic().throttle(uplink * 1e6 / 8, AMPLE * 1e6 / 8);
    }

    /** Each site but a joins these many groups, in the order of their names. */
    void joinInTurn(int groups, double secondsApart) {
        for (String site : NAMES.subList(1, posts.size())) {
            Appliance listener = host(Ip.V4, site);
            IntStream.rangeClosed(1, groups).forEach(group -> listener.join(Ip.V4.anySource(group)));
            listeners.put(site, listener);
            runFor(secondsApart);
        }
    }

    /** Starts a source at a, for the next group. */
    Appliance send(double rate) {
        long intervalNanos = (long) (DATAGRAM_BYTES * 8e3 / rate);
        senders.add(host(Ip.V4, "a").stream(Ip.V4.anySource(senders.size() + 1), DATAGRAM_BYTES, intervalNanos));
        return senders.get(senders.size() - 1);
    }

    /** The sites that hear, within 400 ms, all that is sent in the next seconds. */
    List<String> servedFor(double seconds) {
        List<Integer> from = senders.stream().map(Appliance::sent).toList();
        runFor(seconds);
        List<Integer> until = senders.stream().map(Appliance::sent).toList();
        runFor(0.4);
        List<String> served = new ArrayList<>(listeners.keySet());
        for (int i = 0; i < senders.size(); i++) {
            Appliance sender = senders.get(i);
            List<Integer> sent =
                    IntStream.range(from.get(i), until.get(i)).boxed().toList();
            served.removeIf(site -> !new HashSet<>(listeners.get(site).numbersFrom(sender)).containsAll(sent));
        }
        return served;
    }

    void awaitServed(int sites, double mostSeconds) {
        long deadline = network.timeline().now() + (long) (mostSeconds * 1e9);

        while (!fitsForASecond(sites)) {
            assertThat(network.timeline().now())
                    .as("%d sites are served in time", sites)
                    .isLessThan(deadline);
        }
    }

    /**
     * A relay with one copy too many serves everybody from its queue at first, so all must be served with room left.
     */
    private boolean fitsForASecond(int sites) {
        uplinks.keySet().forEach(site -> network.host(site).nic().traffic().reset());
        boolean served = servedFor(0.6).size() >= sites;
        return served
                && (sites < listeners.size()
                        || uplinks.keySet().stream()
                                .allMatch(site ->
                                        network.host(site).nic().traffic().dataBytes() < 0.95 * uplinks.get(site)));
    }

    /** So many sites get everything for that long, and none of them moves. */
    void assertRests(int sites, double seconds) {
        long before = moves();
        assertThat(servedFor(seconds)).hasSize(sites);
        assertThat(moves()).isEqualTo(before);
    }

    long moves() {
        return total("feeds_shed") + total("feeds_displaced");
    }

    long total(String counter) {
        return posts.values().stream().mapToLong(post -> post.counter(counter)).sum();
    }
}
