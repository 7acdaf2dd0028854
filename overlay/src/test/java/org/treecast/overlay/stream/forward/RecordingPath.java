package org.treecast.overlay.stream.forward;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.Queue;
import org.treecast.overlay.stream.log.Batch;
import org.treecast.overlay.uplink.Feed;
import org.treecast.overlay.wire.Frame;

/** A path that has room only when the test says so, and notes what is sent. */
public final class RecordingPath implements NeighbourPath {
    /** The first number of each batch of messages, and each other frame as it is. */
    private final List<Object> sent = new ArrayList<>();

    private final Queue<Feed> feeds = new ArrayDeque<>();
    private final long openedAt;
    boolean isLane = true;

    public RecordingPath(long openedAt) {
        this.openedAt = openedAt;
    }

    /** Lets every feed send all that it has, and returns what was sent since the last call. */
    public List<Object> flush() {
        while (!feeds.isEmpty()) {
            Feed feed = feeds.remove();
            if (feed.sendNext()) {
                feeds.add(feed);
            }
        }
        List<Object> all = List.copyOf(sent);
        sent.clear();
        return all;
    }

    @Override
    public int label() {
        return 1;
    }

    @Override
    public long openedAt() {
        return openedAt;
    }

    @Override
    public void enqueue(Feed feed) {
        feeds.add(feed);
    }

    @Override
    public void sendMessages(long stream, Batch batch) {
        sent.add(batch.first);
    }

    @Override
    public void send(Frame frame) {
        sent.add(frame);
    }

    @Override
    public long oneWayNanos() {
        return 0;
    }

    @Override
    public boolean isLane() {
        return isLane;
    }

    @Override
    public boolean reroute() {
        return false;
    }

    @Override
    public long queueingNanos() {
        return 0;
    }
}
