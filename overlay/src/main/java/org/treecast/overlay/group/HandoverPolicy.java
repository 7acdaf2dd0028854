package org.treecast.overlay.group;

import static org.treecast.overlay.env.Nanos.millis;
import static org.treecast.overlay.env.Nanos.seconds;

import java.util.Comparator;
import org.jspecify.annotations.Nullable;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.wire.Claim;
import org.treecast.overlay.wire.Interest;
import org.treecast.overlay.wire.Message.NotHere;
import org.treecast.overlay.wire.Presence;

/** When an owner should stop being one: it is shutting down, has no use for an implicit group, or owns too many. */
final class HandoverPolicy {
    private static final long IDLE = seconds(10);
    private static final long HANDOVER_RETRY = millis(700);

    /** Only a group this young is passed on for load, since by then few depend on where its root is. */
    private static final long YOUNG = seconds(30);

    private final Group group;
    private final Environment env;
    private final MemberTable table;
    private final BackupReplicator standbys;
    private final long since;
    private final boolean overloaded;
    private long wantedAt;
    private long nextHandoverAt;
    private int attempts;

    HandoverPolicy(Group group, MemberTable table, BackupReplicator standbys, boolean inherited) {
        this.group = group;
        this.env = group.env;
        this.table = table;
        this.standbys = standbys;
        this.since = env.now();
        this.wantedAt = since;
        this.nextHandoverAt = since;
        this.overloaded =
                !inherited && group.services.registry().owned() > env.settings().maxOwned();
    }

    /** Hands the group over or ends it, if it is time. Returns whether to look again soon. */
    boolean review(Claim claim) {
        long now = env.now();
        Interest interest = group.interests.current();
        boolean unwanted =
                interest == Interest.RELAYS && !group.title.descriptor().created();
        if (!unwanted) {
            wantedAt = now;
        }
        if (interest == Interest.QUITS || now - wantedAt >= IDLE) {
            if (table.all().stream().noneMatch(this::stays)) {
                table.all().forEach(row -> group.services.router().send(row.id, new NotHere(group.name)));
                group.close();
                return false;
            }
            handOver(claim, standbys.heir(attempts));
            return true;
        }
        if (overloaded && now - since < YOUNG) {
            int owned = group.services.registry().owned();
            handOver(
                    claim,
                    table.rooted().stream()
                            .filter(row ->
                                    stays(row) && row.contact.isReachable() && 2 * row.capacity.groupsOwned() < owned)
                            .min(Comparator.comparingInt(row -> row.capacity.groupsOwned()))
                            .orElse(null));
        }
        return unwanted;
    }

    private boolean stays(MemberState row) {
        return row != table.root
                && !row.barred
                && !row.interest.isLeaving()
                && (row.isPresent() || row.presence == Presence.DOUBTED);
    }

    private void handOver(Claim claim, @Nullable MemberState heir) {
        if (heir != null && env.now() - nextHandoverAt >= 0) {
            attempts++;
            nextHandoverAt = env.now() + HANDOVER_RETRY;
            table.root.interest = group.interests.current();
            standbys.sendWhole(claim, heir, true);
        }
    }
}
