package org.treecast.overlay.group.owner;

import static org.treecast.overlay.env.Nanos.millis;
import static org.treecast.overlay.env.Nanos.seconds;

import java.util.Comparator;
import java.util.Optional;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.group.member.GroupLoad;
import org.treecast.overlay.wire.Claim;
import org.treecast.overlay.wire.Interest;

/**
 * Hands a group to a member when its owner is shutting down, has no use for an implicit group, owns too many, or is
 * metered.
 */
final class HandoverPolicy {
    private static final long IDLE_TIMEOUT = seconds(10);
    private static final long HANDOVER_RETRY = millis(700);

    /** Only a group this young is passed on for load, since by then few depend on where its root is. */
    private static final long YOUNG = seconds(30);

    /** What the owner is to do next. */
    enum NextStep {
        KEEP,
        LOOK_AGAIN,
        /** Nobody is left to hand the group to. */
        END_GROUP
    }

    private final Environment env;
    private final GroupLoad load;
    private final MemberTable table;
    private final BackupReplicator backups;
    private final long since;
    private final boolean overloaded;
    private long wantedAt;
    private long nextHandoverAt;
    private int attempts;

    HandoverPolicy(Environment env, GroupLoad load, MemberTable table, BackupReplicator backups, boolean inherited) {
        this.env = env;
        this.load = load;
        this.table = table;
        this.backups = backups;
        this.since = env.now();
        this.wantedAt = since;
        this.nextHandoverAt = since;
        this.overloaded = !inherited && load.owned() > env.settings().maxOwned();
    }

    NextStep review(Claim claim, Interest interest) {
        long now = env.now();
        boolean unwanted = interest == Interest.RELAYS && !claim.descriptor().created();
        if (!unwanted) {
            wantedAt = now;
        }
        if (interest == Interest.QUITS || now - wantedAt >= IDLE_TIMEOUT) {
            if (table.all().stream().noneMatch(this::couldOwn)) {
                return NextStep.END_GROUP;
            }
            backups.successor(attempts).ifPresent(backup -> handOver(claim, interest, backup));
            return NextStep.LOOK_AGAIN;
        }
        if (env.settings().metered()) {
            Optional<MemberState> unmetered =
                    backups.successor(attempts).filter(backup -> backup.isPresent() && !backup.capacity.isMetered());
            if (unmetered.isPresent()) {
                handOver(claim, interest, unmetered.get());
                return NextStep.LOOK_AGAIN;
            }
        }
        if (overloaded && now - since < YOUNG) {
            table.rooted().stream()
                    .filter(member -> couldOwn(member)
                            && member.contact.isReachable()
                            && !member.capacity.isMetered()
                            && 2 * member.capacity.groupsOwned() < load.owned())
                    .min(Comparator.comparingInt(member -> member.capacity.groupsOwned()))
                    .ifPresent(lightest -> handOver(claim, interest, lightest));
        }
        return unwanted ? NextStep.LOOK_AGAIN : NextStep.KEEP;
    }

    private boolean couldOwn(MemberState member) {
        return member != table.root() && !member.barred && member.isStaying();
    }

    private void handOver(Claim claim, Interest interest, MemberState successor) {
        if (env.now() - nextHandoverAt >= 0) {
            attempts++;
            nextHandoverAt = env.now() + HANDOVER_RETRY;
            table.root().interest = interest;
            backups.handOver(claim, successor);
        }
    }
}
