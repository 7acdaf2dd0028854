package org.treecast.daemon.lan;

import static java.util.Objects.requireNonNull;
import static org.treecast.overlay.env.Nanos.millis;
import static org.treecast.overlay.env.Nanos.seconds;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Compares the tunnels and routes that the gateway wants with those that an operator's forwarder may have, and says
 * which order brings the two closer. An order that fails is repeated for as long as it is needed, and holds up only
 * what depends on it. The caller gives the time, and runs one order at a time.
 */
final class ForwarderLedger {
    static final String CREATE_TUNNEL = "create-tunnel";
    static final String ADD_ROUTE = "add-route";

    /** So many tries of an order come in quick turns. Then it counts as failed, and is tried less and less often. */
    static final int QUICK_TRIES = 3;

    /** The removal of what could never be added is given up after this many tries, or about five minutes. */
    private static final int TRIES_OF_A_DOUBTFUL_REMOVAL = 16;

    private static final long FIRST_PAUSE = millis(500);
    private static final long LONGEST_PAUSE = seconds(30);

    /** @param adding the words of the order that adds the tunnel or route */
    record Order(List<String> adding, boolean adds) {
        List<String> words() {
            List<String> words = new ArrayList<>(adding);
            if (!adds) {
                words.set(0, isTunnel(adding) ? "delete-tunnel" : "remove-route");
            }
            return words;
        }
    }

    /** Whether the forwarder has a tunnel or route. */
    private enum Standing {
        ABSENT,
        PRESENT,
        DOUBTFUL
    }

    private static final class LedgerEntry {
        private final List<String> adding;
        private Standing standing;
        private boolean wanted;

        /** Whether it has ever been added, as far as is known. */
        private boolean existed;

        /** Whether the opposite order comes next, for a program that refuses to do what is done already. */
        private boolean undoFirst;

        private int failures;
        private long notBefore;
        private String error = "";

        LedgerEntry(List<String> adding, Standing standing) {
            this.adding = adding;
            this.standing = standing;
        }

        boolean adds() {
            return wanted != undoFirst;
        }

        /** Routes go before their tunnels and come after them, and the old goes before the new. */
        int turn() {
            return adds() ? (isTunnel(adding) ? 2 : 3) : (isTunnel(adding) ? 1 : 0);
        }

        String device() {
            return adding.get(isTunnel(adding) ? 1 : adding.size() - 1);
        }
    }

    private final Map<List<String>, LedgerEntry> entries = new LinkedHashMap<>();
    private final Set<LedgerEntry> outOfLine = new LinkedHashSet<>();
    private @Nullable LedgerEntry running;

    /** @param leftOver what an earlier run of the daemon may have left in the forwarder */
    ForwarderLedger(List<List<String>> leftOver) {
        for (List<String> adding : leftOver) {
            var entry = new LedgerEntry(adding, Standing.DOUBTFUL);
            entry.existed = true;
            entries.put(adding, entry);
            outOfLine.add(entry);
        }
    }

    /** All that the forwarder has, may have, or is about to get. */
    List<List<String>> all() {
        return List.copyOf(entries.keySet());
    }

    void setWanted(List<String> adding, boolean wanted) {
        LedgerEntry entry = entries.computeIfAbsent(adding, unused -> new LedgerEntry(adding, Standing.ABSENT));
        entry.wanted = wanted;
        entry.undoFirst = wanted && entry.standing == Standing.DOUBTFUL;
        entry.failures = 0;
        file(entry);
    }

    /** Empty if nothing is due. Otherwise {@link #onDone} or {@link #onFailed} must follow, before the next call. */
    Optional<Order> begin(long now) {
        Set<String> missingTunnels = new LinkedHashSet<>();
        outOfLine.stream()
                .filter(entry -> entry.wanted && isTunnel(entry.adding))
                .forEach(entry -> missingTunnels.add(entry.device()));
        return outOfLine.stream()
                .filter(entry -> entry.failures == 0 || now - entry.notBefore >= 0)
                .filter(entry -> !(entry.adds() && !isTunnel(entry.adding) && missingTunnels.contains(entry.device())))
                .min(Comparator.comparing((LedgerEntry entry) -> entry.failures >= QUICK_TRIES)
                        .thenComparingLong(
                                entry -> entry.failures >= QUICK_TRIES ? entry.notBefore - now : entry.turn()))
                .map(this::start);
    }

    void onDone(Order order) {
        LedgerEntry entry = finish();
        entry.standing = order.adds ? Standing.PRESENT : Standing.ABSENT;
        entry.existed |= order.adds;
        entry.failures = order.adds == entry.wanted ? 0 : entry.failures;
        file(entry);
        // A tunnel that is deleted takes its routes with it. One that is created replaces any other of its name.
        for (LedgerEntry other : sharingTunnel(entry)) {
            if (!order.adds || isTunnel(other.adding)) {
                other.standing = Standing.ABSENT;
                file(other);
            }
        }
    }

    /** Returns true if the order has now used up its quick tries. */
    boolean onFailed(Order order, String error, long now) {
        LedgerEntry entry = finish();
        if (order.adds != entry.wanted) {
            return false;
        }
        entry.error = error;
        entry.failures++;
        entry.undoFirst = entry.failures >= QUICK_TRIES && (entry.wanted || entry.existed);
        int doublings = Math.min(10, Math.max(0, entry.failures + 1 - QUICK_TRIES));
        entry.notBefore = now + Math.min(LONGEST_PAUSE, FIRST_PAUSE << doublings);
        if (!entry.wanted && !entry.existed && entry.failures >= TRIES_OF_A_DOUBTFUL_REMOVAL) {
            entry.standing = Standing.ABSENT;
            file(entry);
        }
        return entry.failures == QUICK_TRIES;
    }

    /** How long it is until an order that has failed is due again. */
    OptionalLong nextTryIn(long now) {
        return outOfLine.stream()
                .filter(entry -> entry.failures > 0 && entry.notBefore - now > 0)
                .mapToLong(entry -> entry.notBefore - now)
                .min();
    }

    /** Whether all that is left to do has used up its quick tries. */
    boolean isSettled() {
        return running == null && outOfLine.stream().allMatch(entry -> entry.failures >= QUICK_TRIES);
    }

    /** An order that is still needed and keeps failing, with its error. */
    Optional<String> failure() {
        return outOfLine.stream()
                .filter(entry -> entry.failures >= QUICK_TRIES)
                .findFirst()
                .map(entry ->
                        String.join(" ", new Order(entry.adding, entry.wanted).words()) + " (" + entry.error + ")");
    }

    /** An order that fails may have been carried out in part, and one for a tunnel may have cost it its routes. */
    private Order start(LedgerEntry entry) {
        running = entry;
        entry.standing = Standing.DOUBTFUL;
        for (LedgerEntry other : sharingTunnel(entry)) {
            if (other.standing == Standing.PRESENT) {
                other.standing = Standing.DOUBTFUL;
                file(other);
            }
        }
        return new Order(entry.adding, entry.adds());
    }

    private LedgerEntry finish() {
        LedgerEntry entry = requireNonNull(running);
        running = null;
        entry.undoFirst = false;
        return entry;
    }

    /** For a tunnel, the other entries of its device; none for a route. */
    private List<LedgerEntry> sharingTunnel(LedgerEntry entry) {
        return !isTunnel(entry.adding)
                ? List.of()
                : entries.values().stream()
                        .filter(other -> other != entry && other.device().equals(entry.device()))
                        .toList();
    }

    private void file(LedgerEntry entry) {
        if (entry != running && entry.standing == (entry.wanted ? Standing.PRESENT : Standing.ABSENT)) {
            outOfLine.remove(entry);
            entry.undoFirst = false;
            if (!entry.wanted) {
                entries.remove(entry.adding);
            }
        } else {
            outOfLine.add(entry);
        }
    }

    private static boolean isTunnel(List<String> adding) {
        return adding.get(0).equals(CREATE_TUNNEL);
    }
}
