package org.treecast.overlay.group;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.wire.BackupRow;
import org.treecast.overlay.wire.Claim;
import org.treecast.overlay.wire.Interest;
import org.treecast.overlay.wire.Presence;
import org.treecast.overlay.wire.Rtt;
import org.treecast.overlay.wire.TreeSnapshot;

/** The owner's members and their parents. The parents never form a cycle. */
final class MemberTable {
    static final int MAX_ROWS = 10_000;

    /** Hears of each row that changes. */
    interface Listener {
        /** @param tell whether the member itself must be told */
        void onChanged(MemberState row, boolean tell);
    }

    final MemberState root;

    private final Environment env;
    private final Listener listener;
    private final Map<NodeId, MemberState> rows = new LinkedHashMap<>();

    MemberTable(Environment env, MemberState root, Listener listener) {
        this.env = env;
        this.root = root;
        this.listener = listener;
        root.attached = true;
        root.joined = true;
        root.mayHaveJoined = true;
        rows.put(root.id, root);
    }

    /** Takes over another owner's table. Its tree stands, except that this daemon's branch is now the trunk. */
    void inherit(List<BackupRow> inherited) {
        for (BackupRow wire : inherited) {
            MemberState row = rows.computeIfAbsent(
                    wire.contact().id(),
                    id -> new MemberState(wire.contact(), wire.session(), wire.interest(), wire.capacity(), env));

            if (row != root) {
                row.presence = wire.presence();
                row.former = wire.former();
                row.joined = wire.attached();
                row.mayHaveJoined = true;
                row.reportedParent = wire.attached() ? wire.parent().orElse(null) : null;
            }
        }
        for (BackupRow wire : inherited) {
            MemberState row = requireNonNull(rows.get(wire.contact().id()));
            learn(row, wire.rtts());
            MemberState parent = wire.parent().map(rows::get).orElse(null);
            if (row != root && parent != null && parent.isPresent() && !parent.isBelow(row)) {
                row.parent = parent;
                row.attached = wire.attached();
                parent.children.add(row);
            }
        }
    }

    @Nullable
    MemberState get(NodeId id) {
        return rows.get(id);
    }

    Collection<MemberState> all() {
        return rows.values();
    }

    int size() {
        return rows.size();
    }

    void add(MemberState row) {
        rows.put(row.id, row);
    }

    /** Returns whether any of the measurements was news. */
    boolean learn(MemberState row, List<Rtt> rtts) {
        boolean news = false;
        for (Rtt rtt : rtts) {
            MemberState other = rows.get(rtt.to());
            news |= other != null && row.learn(other, rtt.micros());
        }
        return news;
    }

    void remove(MemberState row) {
        List.copyOf(row.rttMicros.keySet()).forEach(row::forget);
        rows.remove(row.id);
    }

    /** Whether data reaches it: it and everybody above it is present and has confirmed its parent. */
    boolean isRooted(MemberState row) {
        for (MemberState above = row; above != null && above.isPresent() && above.attached; above = above.parent) {
            if (above == root) {
                return true;
            }
        }
        return false;
    }

    /** The rows that data reaches, each after its parent. */
    List<MemberState> rooted() {
        List<MemberState> found = new ArrayList<>(List.of(root));
        for (int i = 0; i < found.size(); i++) {
            for (MemberState child : found.get(i).children) {
                if (child.isPresent() && child.attached) {
                    found.add(child);
                }
            }
        }
        return found;
    }

    /** The parent must not be below the row. */
    void assign(MemberState row, @Nullable MemberState parent) {
        if (row.parent != null) {
            row.parent.children.remove(row);
            row.unplacedSince = env.now();
        }
        row.parent = parent;
        row.attached = false;
        if (parent != null) {
            parent.children.add(row);
        }
        listener.onChanged(row, true);
    }

    void setPresence(MemberState row, Presence presence) {
        if (row.isPresent()) {
            Set<NodeId> neighbours = new LinkedHashSet<>(row.former);
            row.children.forEach(child -> neighbours.add(child.id));
            if (row.parent != null) {
                neighbours.add(row.parent.id);
            }
            row.former = List.copyOf(neighbours);
        }
        row.presence = presence;
        row.presenceSince = env.now();
        if (presence != Presence.PRESENT && presence != Presence.DOUBTED) {
            List.copyOf(row.children).forEach(child -> assign(child, null));
            assign(row, null);
        }
        listener.onChanged(row, true);
    }

    TreeSnapshot snapshot(Claim claim) {
        List<TreeSnapshot.Branch> branches = new ArrayList<>();
        List<MemberState> below = new ArrayList<>(List.of(root));
        for (int i = 0; i < below.size(); i++) {
            MemberState row = below.get(i);
            branches.add(new TreeSnapshot.Branch(
                    row.id,
                    row.contact.name(),
                    Optional.ofNullable(row.parent).map(parent -> parent.id),
                    row.parent == null ? 0 : row.rttMicrosTo(row.parent),
                    Optional.ofNullable(row.parent).map(parent -> row.capacity.uplinkBytesPerSecond()),
                    row.joined && row.interest == Interest.RECEIVES));
            below.addAll(row.children);
        }
        return new TreeSnapshot(claim, branches);
    }
}
