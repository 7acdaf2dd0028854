package org.treecast.daemon.transfer.protocol;

import java.time.Duration;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;
import org.treecast.daemon.transfer.protocol.PushMessage.Need;
import org.treecast.daemon.transfer.protocol.PushMessage.Status;

/**
 * Decides what a push sends next. It works in passes: it polls the receivers, and sends the union of their needs once.
 * Whoever comes meanwhile takes what passes by, and asks for the rest in the next pass. Those who are done have left
 * the data group by then.
 */
public final class PushPlanner {
    /** How long those who are ready wait for those who are not, so that one manifest or one pass serves all. */
    private static final long GATHER_NS = Duration.ofSeconds(3).toNanos();

    private static final long POLL_INTERVAL_NS = Duration.ofSeconds(1).toNanos();
    private static final long REVIEW_INTERVAL_NS = Duration.ofMillis(50).toNanos();

    /** In mid-pass, manifests for newcomers take at most one part in this many of the stream. */
    private static final int MANIFEST_SHARE = 10;

    private static final long NEVER = Long.MIN_VALUE;

    private final SendLog log = new SendLog();
    private final ReceiverTable table;
    private final String ownDaemonId;
    private final int wantedHosts;

    private int pass = 1;
    private @Nullable BlockQueue queue;
    private List<PushReceiver> served = List.of();
    private long gatheringSinceNs = NEVER;
    private long polledNs = NEVER;
    private long reviewedNs;
    private long bytesAtManifest;
    private boolean manifestWanted;

    public sealed interface Step {}

    public record SendManifest() implements Step {}

    public record SendPoll(int pass) implements Step {}

    /** The caller takes as many as fill one message. */
    public record SendBlocks(BlockQueue queue) implements Step {}

    /** Until a receiver says something, or for a moment. */
    public record Idle() implements Step {}

    /** The last word. What a receiver says afterwards changes nothing. */
    public record Finish(int missingHosts, List<ReceiverOutcome> outcomes) implements Step {}

    /**
     * @param wantedHosts how many other daemons must have a receiver before anything is sent
     * @param timeout how long to wait for them, and for a receiver that has gone away
     */
    public PushPlanner(String ownDaemonId, int wantedHosts, Duration timeout, long nowNs) {
        this.ownDaemonId = ownDaemonId;
        this.wantedHosts = wantedHosts;
        table = new ReceiverTable(log, timeout.toNanos(), nowNs);
    }

    public void onReply(String stream, PushMessage message, long nowNs) {
        if (message instanceof Status status) {
            table.onStatus(stream, status, nowNs);
        } else if (message instanceof Need need && need.pass() == pass && queue == null) {
            PushReceiver receiver = table.ofStream(stream);
            if (receiver != null) {
                receiver.setNeed(need.blocks());
            }
        }
    }

    public void onStreamEnd(String stream) {
        PushReceiver receiver = table.ofStream(stream);
        if (receiver != null) {
            receiver.onStreamEnd();
        }
    }

    /** @param hosts the names, by their IDs, of the daemons that have receivers of the user's group just now */
    public void onListeners(Map<String, String> hosts, long nowNs) {
        table.onListeners(hosts, nowNs);
    }

    /** To be called before each message goes to the data group. */
    public void onSending(int bytes, long nowNs) {
        log.add(bytes, nowNs);
    }

    /** @param manifestBytes the size of the manifest, which must be ready by now */
    public Step next(long manifestBytes, long nowNs) {
        if (missingHosts() > 0) {
            return table.isOverdue(nowNs) ? finish(nowNs) : new Idle();
        }
        BlockQueue sending = queue;
        if (sending != null) {
            if (nowNs - reviewedNs >= REVIEW_INTERVAL_NS) {
                review(sending, nowNs);
            }
            if (!sending.isEmpty()) {
                boolean affordable = log.totalBytes() - bytesAtManifest >= MANIFEST_SHARE * manifestBytes;
                return manifestWanted && affordable ? sendManifest(nowNs) : new SendBlocks(sending);
            }
            endPass();
        }
        boolean settled = table.all().stream().allMatch(receiver -> receiver.verdict(nowNs) != null);
        return settled && !table.expectsMore(nowNs) ? finish(nowNs) : prepare(nowNs);
    }

    private Step finish(long nowNs) {
        return new Finish(missingHosts(), table.outcomes(nowNs));
    }

    /** Between two passes. */
    private Step prepare(long nowNs) {
        List<PushReceiver> listening = listening(nowNs);
        List<PushReceiver> ready =
                listening.stream().filter(PushPlanner::hasNeed).toList();
        boolean asked = listening.stream().anyMatch(receiver -> receiver.wantsManifest(nowNs));
        if (!asked && ready.isEmpty()) {
            gatheringSinceNs = NEVER;
        } else {
            gatheringSinceNs = gatheringSinceNs == NEVER ? nowNs : gatheringSinceNs;
            boolean overdue = nowNs - gatheringSinceNs >= GATHER_NS;
            boolean allHere = !table.expectsMore(nowNs)
                    && listening.stream().allMatch(receiver -> receiver.status().phase() != ReceiverPhase.JOINING);
            if (!ready.isEmpty() && (overdue || (allHere && ready.size() == listening.size()))) {
                return beginPass(ready, nowNs);
            } else if (asked && (overdue || allHere)) {
                return sendManifest(nowNs);
            }
        }
        if (listening.isEmpty() || (polledNs != NEVER && nowNs - polledNs < POLL_INTERVAL_NS)) {
            return new Idle();
        }
        polledNs = nowNs;
        return new SendPoll(pass);
    }

    private Step sendManifest(long nowNs) {
        for (PushReceiver receiver : table.all()) {
            if (receiver.wantsManifest(nowNs)) {
                receiver.onManifestSent();
            }
        }
        bytesAtManifest = log.totalBytes();
        manifestWanted = false;
        polledNs = NEVER;
        return new SendManifest();
    }

    private Step beginPass(List<PushReceiver> ready, long nowNs) {
        served = ready;
        ready.forEach(PushReceiver::onPassBegun);
        reviewedNs = nowNs;
        queue = new BlockQueue(union(ready));
        return new SendBlocks(queue);
    }

    /** Sets stragglers aside, and drops the blocks that only they, or receivers that have gone, asked for. */
    private void review(BlockQueue sending, long nowNs) {
        reviewedNs = nowNs;
        StragglerDetector.find(served, listening(nowNs), nowNs).forEach(straggler -> straggler.setAside(true));
        List<PushReceiver> left = served.stream()
                .filter(receiver -> receiver.isListening(nowNs) && hasNeed(receiver))
                .toList();
        if (left.size() < served.size()) {
            served = left;
            sending.retain(union(left));
        }
        manifestWanted = table.all().stream().anyMatch(receiver -> receiver.wantsManifest(nowNs));
    }

    private void endPass() {
        for (PushReceiver receiver : table.all()) {
            receiver.setNeed(null);
            receiver.setAside(false);
        }
        pass++;
        queue = null;
        served = List.of();
        gatheringSinceNs = NEVER;
        polledNs = NEVER;
    }

    private List<PushReceiver> listening(long nowNs) {
        return table.all().stream()
                .filter(receiver -> receiver.isListening(nowNs))
                .toList();
    }

    private static boolean hasNeed(PushReceiver receiver) {
        BitSet need = receiver.need();
        return need != null && !need.isEmpty() && receiver.status().phase() == ReceiverPhase.RECEIVING;
    }

    private static BitSet union(List<PushReceiver> receivers) {
        var union = new BitSet();
        for (PushReceiver receiver : receivers) {
            BitSet need = receiver.need();
            if (need != null) {
                union.or(need);
            }
        }
        return union;
    }

    // For the offer and the progress line.

    /** How many of the hosts that are waited for have not come. Nothing is sent until they have. */
    public int missingHosts() {
        return Math.max(0, wantedHosts - table.daemonsOtherThan(ownDaemonId));
    }

    public int intervalMs() {
        return table.intervalMs();
    }

    public List<Long> setAside() {
        return numbersOf(PushReceiver::isSetAside);
    }

    public List<Long> done() {
        return numbersOf(PushReceiver::isDone);
    }

    private List<Long> numbersOf(Predicate<PushReceiver> kind) {
        return table.all().stream()
                .filter(kind)
                .map(receiver -> receiver.status().receiver())
                .toList();
    }

    public boolean expectsMore(long nowNs) {
        return table.expectsMore(nowNs);
    }

    /** What is still to be sent for the receiver that lacks most. */
    public long remainingBytes(long nowNs) {
        return table.all().stream()
                .filter(receiver -> receiver.verdict(nowNs) == null)
                .mapToLong(receiver -> receiver.status().lackingBytes()
                        - (queue != null && hasNeed(receiver) ? receiver.pace().bytesInFlight() : 0))
                .reduce(0, Math::max);
    }

    /** The names of the hosts that have neither succeeded nor failed. */
    public List<String> awaited(long nowNs) {
        List<String> names = new ArrayList<>(table.silentNames(nowNs));
        for (PushReceiver receiver : table.all()) {
            if (receiver.verdict(nowNs) == null) {
                String phase = receiver.status().phase().name().toLowerCase(Locale.ROOT);
                names.add(receiver.name() + " (" + (receiver.isAway(nowNs) ? "away" : phase) + ")");
            }
        }
        return names;
    }
}
