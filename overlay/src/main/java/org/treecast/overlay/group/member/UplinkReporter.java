package org.treecast.overlay.group.member;

import static java.util.Objects.requireNonNull;
import static org.treecast.overlay.env.Nanos.millis;
import static org.treecast.overlay.env.Nanos.seconds;

import java.util.List;
import java.util.Optional;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.treecast.overlay.env.Alarm;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.event.GroupEvent;
import org.treecast.overlay.link.Link;
import org.treecast.overlay.stream.GroupStreams;
import org.treecast.overlay.uplink.Uplink;
import org.treecast.overlay.wire.Bottleneck;
import org.treecast.overlay.wire.Message.UplinkQuery;
import org.treecast.overlay.wire.Message.UplinkReport;
import org.treecast.overlay.wire.Messenger;
import org.treecast.overlay.wire.ThinPath;

/**
 * Tells the owner what this daemon's uplink can do for the group. While the uplink is strained or the owner asks, each
 * change is reported at once. Otherwise it goes with the next ordinary report, and a host with nothing to say is
 * silent.
 */
public final class UplinkReporter {
    /** The owner repeats its query at this interval. */
    public static final long QUERY_INTERVAL = seconds(10);

    /** An unchanged report is repeated after this long. */
    public static final long REFRESH_INTERVAL = seconds(45);

    private static final long QUERY_LIFETIME = QUERY_INTERVAL * 5 / 2;
    private static final long STRAIN_MEMORY = seconds(3);
    private static final long POLL_INTERVAL = millis(250);
    private static final long SHORTEST_POLL_INTERVAL = millis(50);

    /** Until the owner has answered a report of strain with a query, the report is repeated at this interval. */
    private static final long RETRY = seconds(1);

    /** A new owner may not know this member yet, so this many ordinary reports are accompanied in any case. */
    private static final int FIRST_REPORTS = 3;

    /** A rate must change by this share to be news, so that noise moves nobody. */
    private static final double NEWS_SHARE = 0.07;

    private final Environment env;
    private final Messenger messenger;
    private final Uplink uplink;
    private final GroupStreams streams;
    private final Supplier<List<Link>> neighbours;
    private final String group;
    private final long session;
    private final Alarm poll;
    private @Nullable NodeId owner;
    private @Nullable UplinkReport sent;
    private @Nullable UplinkQuery query;
    private long sentAt;
    private long queriedAt;
    private long strainedAt;
    private long polledAt;
    private long serial;
    private int reportsToOwner;

    UplinkReporter(
            Environment env,
            Messenger messenger,
            Uplink uplink,
            GroupStreams streams,
            Supplier<List<Link>> neighbours,
            String group,
            long session) {
        this.env = env;
        this.messenger = messenger;
        this.uplink = uplink;
        this.streams = streams;
        this.neighbours = neighbours;
        this.group = group;
        this.session = session;
        this.poll = new Alarm(env.scheduler(), this::poll);
        this.strainedAt = env.now() - STRAIN_MEMORY;
        this.polledAt = strainedAt;
    }

    /** What holds the group back, by the owner's latest word. */
    public Optional<Bottleneck> bottleneck() {
        return query().flatMap(UplinkQuery::bottleneck);
    }

    /** Whether the owner has said that no tree can carry all of a live stream to this daemon. */
    public boolean isStarved() {
        return query().filter(UplinkQuery::starved).isPresent();
    }

    public void onStrain() {
        if (owner != null && uplink.isMetered()) {
            strainedAt = env.now();
            poll.within(Math.max(0, SHORTEST_POLL_INTERVAL - (env.now() - polledAt)));
        }
    }

    public void onQuery(UplinkQuery asked) {
        if (owner == null) {
            return;
        }
        if (asked.starved() && !isStarved()) {
            env.report(new GroupEvent.StreamStarved(group));
        }
        query = asked;
        queriedAt = env.now();
        tryIfAsked();
        send(compose());
        poll.soon();
    }

    void onNewOwner(NodeId newOwner) {
        owner = newOwner;
        query = null;
        reportsToOwner = 0;
    }

    /** @param urgent whether the owner needs it to make sense of the ordinary report that follows */
    void beforeReport(boolean urgent) {
        boolean due = reportsToOwner++ < FIRST_REPORTS || urgent || env.now() - sentAt >= REFRESH_INTERVAL;
        if (uplink.isMetered()) {
            UplinkReport now = compose();
            if (due
                    || isNews(now)
                    || differs(now.use().load(), requireNonNull(sent).use().load())) {
                send(now);
            }
        } else if (sent != null && (sent.offered() > 0 || sent.heldBack())) {
            send(compose());
        }
    }

    void close() {
        owner = null;
        poll.cancel();
    }

    private Optional<UplinkQuery> query() {
        return Optional.ofNullable(query).filter(unused -> env.now() - queriedAt < QUERY_LIFETIME);
    }

    private void poll() {
        polledAt = env.now();
        boolean strained = env.now() - strainedAt < STRAIN_MEMORY;
        tryIfAsked();
        UplinkReport now = compose();
        if ((isNews(now) && (strained || !uplink.isOnTrial()))
                || (strained && query().isEmpty() && env.now() - sentAt >= RETRY)) {
            send(now);
        }
        if (strained || query().isPresent()) {
            poll.in(uplink.isOnTrial() ? SHORTEST_POLL_INTERVAL : POLL_INTERVAL);
        }
    }

    private void tryIfAsked() {
        query().filter(asked -> asked.wanted() > 0).ifPresent(asked -> uplink.tryFor(streams.flow(), asked.wanted()));
    }

    private UplinkReport compose() {
        return new UplinkReport(
                group,
                session,
                serial + 1,
                uplink.use(),
                uplink.spareFor(streams.flow()),
                streams.offered().bytesPerSecond(env.now()),
                streams.offered().isHeldBack(env.now()),
                uplink.isOverflowing(),
                uplink.isOnTrial(),
                neighbours.get().stream()
                        .filter(link -> link.thinRate() > 0)
                        .map(link -> new ThinPath(link.peer(), link.thinRate()))
                        .toList());
    }

    private void send(UplinkReport report) {
        serial = report.serial();
        sent = report;
        sentAt = env.now();
        messenger.send(requireNonNull(owner), report);
    }

    private boolean isNews(UplinkReport now) {
        return sent == null
                || differs(now.use().capacity(), sent.use().capacity())
                || (now.use().capacity() > 0 && differs(now.spare(), sent.spare()))
                || now.spare() > 2 * sent.spare()
                || (!now.heldBack() && differs(now.offered(), sent.offered()))
                || (now.heldBack() && isTwofold(now.use().load(), sent.use().load()))
                || now.use().full() != sent.use().full()
                || now.heldBack() != sent.heldBack()
                || (now.overflowing() && !sent.overflowing())
                || (sent.onTrial() && !now.onTrial())
                || !thinNeighbours(now).equals(thinNeighbours(sent));
    }

    private static boolean isTwofold(long one, long other) {
        return Math.max(one, other) > 2 * Math.min(one, other);
    }

    private static List<NodeId> thinNeighbours(UplinkReport report) {
        return report.thinPaths().stream().map(ThinPath::to).toList();
    }

    /** Whether two rates differ by more than noise. */
    public static boolean differs(long one, long other) {
        return Math.abs(one - other) > NEWS_SHARE * Math.max(one, other);
    }
}
