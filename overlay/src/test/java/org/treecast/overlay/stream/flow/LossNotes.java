package org.treecast.overlay.stream.flow;

import java.util.ArrayList;
import java.util.List;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.link.Link;

/** Notes what a group is told of its lost neighbours. */
public final class LossNotes implements LostNeighbours.LossListener {
    final List<String> lost = new ArrayList<>();

    @Override
    public void onLost(Link neighbour) {
        lost.add(neighbour.contact().name());
    }

    @Override
    public void onHeardAgain(NodeId neighbour) {}
}
