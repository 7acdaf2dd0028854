package org.treecast.lab.sim;

import io.netty.buffer.ByteBuf;
import java.time.Duration;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;
import org.treecast.config.Delivery;
import org.treecast.overlay.app.GroupInfo;
import org.treecast.overlay.app.GroupRef;
import org.treecast.overlay.app.Membership;
import org.treecast.overlay.app.Receiver;
import org.treecast.overlay.app.Refusal;

/** An application that receives. It judges nothing: it writes down what it is told, for the checkers. */
public final class Hearer implements Receiver, Membership.Listener {
    /** What happened. */
    public enum Kind {
        MESSAGE,
        GAP,
        DONE,
        LOST
    }

    /**
     * One thing that the receiver was told.
     *
     * @param talker who the message says it is from; -1 for the other kinds
     * @param stamped the number that the message says it has
     */
    public record Observation(Kind kind, long first, long last, int talker, long stamped, long at) {}

    private final SimulatedDaemon daemon;
    private final VirtualLoop loop;
    private final Timeline timeline;
    private final PathModel paths;
    private final String group;
    private final Membership membership;
    private final Map<String, List<Observation>> bySender = new LinkedHashMap<>();
    private @Nullable GroupInfo info;
    private @Nullable Refusal ending;
    private long joinedAt = Long.MAX_VALUE;
    private Set<VirtualNic> cutOffAtJoin = Set.of();
    private boolean joinedBehindAQueue;
    private boolean confirms;
    private boolean awaitsFounding;
    private boolean stalled;
    private boolean left;

    Hearer(SimulatedDaemon daemon, Timeline timeline, PathModel paths, String group) {
        this.daemon = daemon;
        this.loop = daemon.run().loop();
        this.timeline = timeline;
        this.paths = paths;
        this.group = group;
        this.membership = loop.call(
                () -> daemon.run().node().multicast().join(GroupRef.parse(group), Delivery.RELIABLE, this, this));
    }

    /** From now on a stream counts as taken only with {@link #confirm}. */
    public Hearer confirming() {
        confirms = true;
        return this;
    }

    /** Call it before the network runs. */
    public Hearer awaitingFounding() {
        awaitsFounding = true;
        return this;
    }

    @Override
    public boolean awaitsFounding() {
        return awaitsFounding;
    }

    public void confirm(Talker talker, boolean taken) {
        loop.soon(() -> membership.confirm(talker.senderName(), taken));
    }

    public void keepWorking() {
        loop.soon(membership::onWorking);
    }

    @Override
    public boolean confirms() {
        return confirms;
    }

    public void stall() {
        stalled = true;
    }

    public void resume() {
        stalled = false;
        loop.soon(membership::resume);
    }

    public void leave() {
        left = true;
        loop.soon(membership::close);
    }

    public SimulatedDaemon daemon() {
        return daemon;
    }

    /** The group's name, once it is known. */
    public String group() {
        return info == null ? group : info.name();
    }

    /** The ID that the group had when it joined. */
    public Optional<String> joinedId() {
        return Optional.ofNullable(info).map(GroupInfo::id);
    }

    public boolean isStalled() {
        return stalled;
    }

    public boolean hasJoined() {
        return info != null;
    }

    public long joinedAt() {
        return joinedAt;
    }

    /** If so, its daemon cannot tell exactly which of the other's messages came before the join. */
    public boolean joinedCutOffFrom(SimulatedDaemon other) {
        return cutOffAtJoin.contains(other.nic());
    }

    /** If so, messages from before the join may have been still on their way to its daemon. */
    public boolean joinedBehindAQueue() {
        return joinedBehindAQueue;
    }

    /** Whether it has neither left, nor been turned away, nor lost its daemon. */
    public boolean isListening() {
        return !left && ending == null && loop.servesApplications();
    }

    public @Nullable Refusal ending() {
        return ending;
    }

    public Map<String, List<Observation>> events() {
        return bySender;
    }

    public List<Observation> events(Talker talker) {
        return bySender.getOrDefault(talker.senderName(), List.of());
    }

    public List<Observation> events(Kind kind) {
        return bySender.values().stream()
                .flatMap(List::stream)
                .filter(event -> event.kind == kind)
                .toList();
    }

    /** How many of that talker's messages arrived. */
    public long received(Talker talker) {
        return events(Kind.MESSAGE).stream()
                .filter(event -> event.talker == talker.id())
                .count();
    }

    public long missed() {
        return events(Kind.GAP).stream()
                .mapToLong(gap -> gap.last - gap.first + 1)
                .sum();
    }

    /** The longest time between two messages. */
    public Duration longestPause() {
        long[] times = events(Kind.MESSAGE).stream()
                .mapToLong(Observation::at)
                .sorted()
                .toArray();
        return Duration.ofNanos(IntStream.range(1, times.length)
                .mapToLong(i -> times[i] - times[i - 1])
                .max()
                .orElse(0));
    }

    @Override
    public boolean hasRoom() {
        return !stalled;
    }

    @Override
    public void onMessages(String sender, long first, int count, ByteBuf messages) {
        int at = messages.readerIndex();
        for (long number = first; number < first + count; number++) {
            note(
                    sender,
                    new Observation(
                            Kind.MESSAGE,
                            number,
                            number,
                            messages.getInt(at + 4),
                            messages.getInt(at + 8),
                            timeline.now()));
            at += Integer.BYTES + messages.getInt(at);
        }
    }

    @Override
    public void onGap(String sender, long first, long last) {
        note(sender, new Observation(Kind.GAP, first, last, -1, 0, timeline.now()));
    }

    @Override
    public void onEnd(String sender, boolean done) {
        note(sender, new Observation(done ? Kind.DONE : Kind.LOST, 0, 0, -1, 0, timeline.now()));
    }

    private void note(String sender, Observation event) {
        if (info == null || ending != null) {
            throw new AssertionError(daemon + " was handed " + event + " outside its membership");
        }
        bySender.computeIfAbsent(sender, unused -> new ArrayList<>()).add(event);
    }

    @Override
    public void onJoined(GroupInfo joined) {
        info = joined;
        joinedAt = timeline.now();
        cutOffAtJoin = paths.cutOffFrom(daemon.nic());
        joinedBehindAQueue = paths.anyUplinkIsFull();
    }

    @Override
    public void onEnded(Refusal reason) {
        ending = reason;
    }
}
