package org.treecast.overlay.strategy.bloom;

import static org.treecast.overlay.env.Nanos.millis;
import static org.treecast.overlay.env.Nanos.seconds;

import io.netty.buffer.ByteBuf;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import org.treecast.overlay.directory.Directory;
import org.treecast.overlay.env.Alarm;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.stream.Broadcast;
import org.treecast.overlay.stream.GroupStreams;
import org.treecast.overlay.wire.Bytes;
import org.treecast.overlay.wire.Frame.Mum;
import org.treecast.overlay.wire.Frame.Roll;
import org.treecast.overlay.wire.Message.Tallied;
import org.treecast.overlay.wire.Progress;
import org.treecast.overlay.wire.SourcePosition;

/** A receiving daemon's groups at one source, and the one membership update that stands for them all. */
final class SourceSubscription {
    static final long REFRESH = seconds(3);

    private static final long RETRY = millis(500);
    private static final int MAX_FRESH = 256;

    private final Environment env;
    private final BloomRouter bloom;
    private final NodeId source;
    private final Map<Long, Incoming> channels = new LinkedHashMap<>();

    /** Those that the source has yet to confirm, and those that it has just denied. */
    private final Set<Incoming> fresh = new LinkedHashSet<>();

    private final Set<Incoming> denied = new LinkedHashSet<>();

    private final Alarm alarm;
    private final Directory.Handle routeNews;
    private List<NodeId> route = List.of();
    private @Nullable BloomFilter groups;
    private @Nullable Long session;
    private long unanswered;
    private long heardAt;
    private long deniedAt;
    private boolean heard;

    SourceSubscription(Environment env, BloomRouter bloom, NodeId source) {
        this.env = env;
        this.bloom = bloom;
        this.source = source;
        this.alarm = new Alarm(env.scheduler(), this::update);
        this.routeNews = bloom.mesh.follow(() -> {
            if (!route.equals(bloom.mesh.routes().path(source, env.self()))) {
                alarm.soon();
            }
        });
    }

    BloomChannel open(String group, GroupStreams streams, BloomChannel.Listener listener) {
        Incoming channel = new Incoming(group, streams, listener);
        channels.put(channel.key, channel);
        fresh.add(channel);
        onGroupsChanged();
        return channel;
    }

    /** One update at a time is under way, so thousands of joins share a few. */
    private void onGroupsChanged() {
        groups = null;
        if (unanswered == 0) {
            alarm.soon();
        }
    }

    private void update() {
        long now = env.now();
        if (heard && now - heardAt > BloomRelay.LIFETIME) {
            setHeard(false);
        }
        if (now - deniedAt >= REFRESH) {
            fresh.addAll(denied);
            denied.clear();
        }
        if (groups == null) {
            groups = BloomFilter.of(channels.keySet());
        }
        route = bloom.mesh.routes().path(source, env.self());
        List<Mum.Fresh> asked = fresh.stream()
                .limit(MAX_FRESH)
                .map(each -> new Mum.Fresh(
                        each.group,
                        now
                                - each.streams
                                        .joinedAt()
                                        .filter(at -> at - each.askedAt < 0)
                                        .orElse(each.askedAt)))
                .toList();
        boolean eager = fresh.stream().limit(MAX_FRESH).anyMatch(each -> !each.streams.isJoined());
        unanswered = bloom.sendUp(route, new Bytes(groups.bits()), asked, eager);
        if (channels.isEmpty()) {
            routeNews.cancel();
            bloom.onClosed(source);
        } else {
            alarm.in(unanswered == 0 ? REFRESH : RETRY + bloom.mesh.rttMicros(route) * 1000L);
        }
    }

    /** Returns false if this daemon is not in the group. The frame is lent, and its shim has been read. */
    boolean onBatch(long group, ByteBuf frame) {
        Incoming channel = channels.get(group);
        if (channel != null) {
            channel.onBatch(BloomBatchHeader.read(source, frame), frame);
        }
        return channel != null;
    }

    void onRoll(Roll roll) {
        heardAt = env.now();
        setHeard(true);
        if (session != null && session != roll.session()) {
            channels.values().forEach(channel -> channel.admitted = false);
            denied.clear();
            fresh.addAll(channels.values());
        }
        session = roll.session();
        for (Roll.Admission admission : roll.admissions()) {
            Incoming channel = channels.get(BloomFilter.keyOf(admission.group()));
            if (channel != null && roll.answers() > channel.askedAfter && fresh.remove(channel)) {
                channel.onAnswer(admission);
            }
        }
        if (!roll.tallies().isEmpty()) {
            bloom.router.send(source, new Tallied(receiptsFor(roll.tallies())));
        }
        if (roll.answers() >= unanswered && roll.answers() != 0) {
            unanswered = 0;
            alarm.in(REFRESH);
        }
        if (unanswered == 0 && (groups == null || !fresh.isEmpty())) {
            alarm.soon();
        }
    }

    /** A group that is not here has passed the filter by chance, or been left. Either way nothing of it is wanted. */
    private List<Tallied.Receipt> receiptsFor(List<Roll.Tally> tallies) {
        List<Tallied.Receipt> receipts = new ArrayList<>();
        for (Roll.Tally tally : tallies) {
            Incoming channel = channels.get(tally.group());
            SourcePosition stream = tally.stream();
            if (channel == null || channel.admitted) {
                Progress progress = channel == null ? Progress.NOBODY : channel.broadcast.onTally(stream);
                receipts.add(new Tallied.Receipt(tally.group(), stream.name().id(), progress));
            }
        }
        return receipts;
    }

    private void setHeard(boolean now) {
        if (now != heard) {
            heard = now;
            channels.values().forEach(channel -> channel.broadcast.setSourceHeard(now));
        }
    }

    private final class Incoming implements BloomChannel {
        private final String group;
        private final long key;
        private final GroupStreams streams;
        private final Listener listener;
        private final Broadcast broadcast;
        private final long askedAt;

        /** The answer to an update up to this serial was meant for an earlier stay in the group. */
        private final long askedAfter = bloom.lastSerial();

        private boolean admitted;

        Incoming(String group, GroupStreams streams, Listener listener) {
            this.group = group;
            this.key = BloomFilter.keyOf(group);
            this.streams = streams;
            this.listener = listener;
            // It may have joined already, in a group that was founded under this name by mistake.
            this.askedAt = streams.joinedAt().orElse(env.now());
            this.broadcast = streams.broadcast((name, kind, first, end, body) -> {});
            broadcast.setSourceHeard(heard);
        }

        void onAnswer(Roll.Admission admission) {
            if (admission.known()) {
                admitted = true;
                broadcast.onAdmitted(admission);
                listener.onJoined();
            } else {
                denied.add(this);
                deniedAt = env.now();
                listener.onDisowned();
            }
        }

        /**
         * A batch ahead of the source's answer is DOM's fast join. Where any other stream begins, only the source
         * knows.
         */
        void onBatch(BloomBatchHeader cargo, ByteBuf body) {
            long start = admitted ? 1 : 0;
            if (!streams.isJoined() && !cargo.kind().ends()) {
                env.count("bloom_fast_joins");
                start = cargo.first();
                listener.onJoined();
            }
            broadcast.onBatch(cargo.name(), start, cargo.kind(), cargo.first(), cargo.end(), body);
        }

        @Override
        public void close() {
            channels.remove(key, this);
            fresh.remove(this);
            denied.remove(this);
            onGroupsChanged();
        }
    }
}
