package org.treecast.overlay.wire;

import static org.treecast.overlay.env.Nanos.millis;

import java.util.ArrayList;
import java.util.List;
import org.treecast.overlay.env.NodeId;

/** Keeps what is sent, for unit tests. Every daemon answers within {@link #ROUND_TRIP}. */
public final class RecordingMessenger implements Messenger {
    public static final long ROUND_TRIP = millis(100);

    /** One message, and whom it is for. */
    public record Posted(NodeId to, Message message) {}

    public final List<Posted> posted = new ArrayList<>();
    public final List<NodeId> backedUp = new ArrayList<>();

    @Override
    public void send(NodeId to, Message message, int repeat) {
        posted.add(new Posted(to, message));
    }

    @Override
    public long answerTimeout(NodeId to) {
        return ROUND_TRIP;
    }

    @Override
    public boolean hasBulkWaiting(NodeId to) {
        return backedUp.contains(to);
    }

    public List<NodeId> addresseesOf(Class<? extends Message> type) {
        return posted.stream()
                .filter(each -> type.isInstance(each.message))
                .map(Posted::to)
                .toList();
    }
}
