package org.treecast.overlay.stream;

import static org.treecast.overlay.env.Nanos.seconds;

import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.treecast.config.Action;
import org.treecast.overlay.env.Alarm;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.link.Link;
import org.treecast.overlay.stream.forward.LinkPath;
import org.treecast.overlay.stream.forward.NeighbourCursor;
import org.treecast.overlay.stream.log.Participation;
import org.treecast.overlay.uplink.Flow;
import org.treecast.overlay.wire.Frame.StandbyRequest;

/** This member as a standby parent. It sends a stream to each member that asks, for as long as that goes on asking. */
final class StandbyFeeds {
    static final long LEASE = seconds(1);

    private static final int MAX_FEEDS = 256;

    private record FeedKey(Link link, int label) {}

    private final class StandbyFeed implements Link.Watcher {
        private final FeedKey key;
        private final Stream stream;
        private final Link.Hold hold;
        private final LinkPath path;
        private final NeighbourCursor cursor;
        private final Alarm expiry = new Alarm(env.scheduler(), this::close);

        StandbyFeed(FeedKey key, Stream stream) {
            this.key = key;
            this.stream = stream;
            this.hold = key.link.hold(this);
            this.path = new LinkPath(env, member, hold, flow, key.label, batch -> {});
            this.cursor = stream.addCursor(path);
        }

        @Override
        public void onBroken() {
            close();
        }

        @Override
        public void onLaneChanged() {
            if (path.reroute()) {
                cursor.reroute();
            }
        }

        void close() {
            feeds.remove(key);
            expiry.cancel();
            stream.removeCursor(cursor);
            hold.release();
        }
    }

    private final Environment env;
    private final Participation member;
    private final StreamTable table;
    private final Flow flow;
    private final Map<FeedKey, StandbyFeed> feeds = new LinkedHashMap<>(2);

    StandbyFeeds(Environment env, Participation member, StreamTable table, Flow flow) {
        this.env = env;
        this.member = member;
        this.table = table;
        this.flow = flow;
    }

    void onRequest(Link link, StandbyRequest request) {
        FeedKey key = new FeedKey(link, request.label());
        StandbyFeed feed = feeds.get(key);
        Stream stream = table.find(request.stream());
        if (stream == null
                || member.latencyNanos() == 0
                || !env.access().allows(link.certifiedName(), Action.JOIN, member.group)
                || (feed == null && feeds.size() >= MAX_FEEDS)) {
            env.count("standby_requests_refused");
            return;
        }
        if (feed == null) {
            env.count("standby_feeds");
            feed = new StandbyFeed(key, stream);
            feeds.put(key, feed);
            feed.cursor.rewind(Math.max(request.next(), stream.log.start()));
        }
        feed.cursor.skipTo(request.next());
        feed.expiry.in(LEASE);
    }

    void close() {
        List.copyOf(feeds.values()).forEach(StandbyFeed::close);
    }
}
