package org.treecast.overlay.group.owner;

import static org.treecast.overlay.env.Invariants.check;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import org.treecast.overlay.wire.Claim;
import org.treecast.overlay.wire.Contact;
import org.treecast.overlay.wire.Message.Replica;
import org.treecast.overlay.wire.Messenger;

/** Chooses the owner's two backups, and keeps their copies of the table in step. */
final class BackupReplicator {
    private static final int COUNT = 2;

    private final Messenger messenger;
    private final MemberTable table;
    private final List<MemberState> backups = new ArrayList<>();
    private final Set<MemberState> needWhole = new LinkedHashSet<>();
    private final Set<MemberState> changed = new LinkedHashSet<>();
    private long serial;

    BackupReplicator(Messenger messenger, MemberTable table) {
        this.messenger = messenger;
        this.table = table;
    }

    long serial() {
        return serial;
    }

    List<Contact> contacts() {
        return backups.stream().map(member -> member.contact).toList();
    }

    void onChanged(MemberState member) {
        changed.add(member);
    }

    /** Returns whether there is now something to send. */
    boolean onOutOfStep(MemberState member) {
        return backups.contains(member) && needWhole.add(member);
    }

    /** Fills vacancies, with members that can be dialled and are near. One in doubt keeps its place. */
    void appoint() {
        backups.removeIf(member -> member.barred || !member.isStaying());
        while (backups.size() < COUNT) {
            Optional<MemberState> next = table.rooted().stream()
                    .filter(member -> member != table.root()
                            && !member.barred
                            && !member.interest.isLeaving()
                            && !backups.contains(member))
                    .min(Comparator.comparing((MemberState member) -> !member.contact.isReachable())
                            .thenComparingInt(this::distance));
            if (next.isEmpty()) {
                return;
            }
            backups.add(next.get());
            needWhole.add(next.get());
        }
    }

    private int distance(MemberState member) {
        int micros = member.rttMicrosTo(table.root());
        return micros == 0 ? Integer.MAX_VALUE : micros;
    }

    /** The backup to hand the group to; successive tries go round them. */
    Optional<MemberState> successor(int attempt) {
        return backups.isEmpty() ? Optional.empty() : Optional.of(backups.get(attempt % backups.size()));
    }

    void replicate(Claim claim) {
        if (!changed.isEmpty()) {
            Replica changes = new Replica(
                    claim,
                    ++serial,
                    false,
                    false,
                    changed.stream().map(MemberState::toWire).toList());
            backups.stream()
                    .filter(member -> !needWhole.contains(member))
                    .forEach(member -> messenger.send(member.id, changes));
            changed.clear();
        }
        needWhole.stream().filter(backups::contains).forEach(member -> sendWhole(claim, member, false));
        needWhole.clear();
    }

    void sendWhole(Claim claim, MemberState to, boolean handover) {
        messenger.send(
                to.id,
                new Replica(
                        claim,
                        serial,
                        true,
                        handover,
                        table.all().stream().map(MemberState::toWire).toList()));
    }

    void checkInvariants() {
        check(backups.size() <= COUNT && !backups.contains(table.root()), "the backups are two other members at most");
    }
}
