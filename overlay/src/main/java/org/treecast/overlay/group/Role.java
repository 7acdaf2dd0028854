package org.treecast.overlay.group;

import java.util.Optional;
import org.treecast.overlay.group.election.GroupRecords;
import org.treecast.overlay.group.election.OwnerRegistration;
import org.treecast.overlay.group.owner.Owner;
import org.treecast.overlay.wire.Claim;
import org.treecast.overlay.wire.Message.Deleted;
import org.treecast.overlay.wire.TreeSnapshot;

/**
 * What this daemon is in one group. Each role holds what exists only in that role, and an event that it has no method
 * for is ignored. {@code Group} makes the transitions.
 */
sealed interface Role {
    /** Empty unless this daemon owns the group. */
    default Optional<TreeSnapshot> snapshot() {
        return Optional.empty();
    }

    /** Passes a deletion on, to the directory and to the members that this role is responsible for. */
    default void spread(Deleted deleted, GroupRecords records) {}

    default void close() {}

    /** The roles that have an elected owner, report to it, and have edges. */
    sealed interface InTree extends Role {}

    /** No owner is known yet. */
    record Searching() implements Role {}

    /** Follows another daemon, which is the elected owner. */
    record Member() implements InTree {}

    /** A member that has a copy of the owner's table, and is among the first to take over. */
    record Backup() implements InTree {
        @Override
        public void spread(Deleted deleted, GroupRecords records) {
            records.publishDeletion(deleted);
        }
    }

    /** The elected owner. It is a member too, and reports to itself. */
    record Owning(Owner owner) implements InTree {
        @Override
        public Optional<TreeSnapshot> snapshot() {
            return Optional.of(owner.snapshot());
        }

        @Override
        public void spread(Deleted deleted, GroupRecords records) {
            records.publishDeletion(deleted);
            owner.tellAll(deleted);
        }

        @Override
        public void close() {
            owner.close();
        }
    }

    /** The fixed owner of a self-forwarding group. */
    record Sourcing(Claim claim, Strategy.Source source, OwnerRegistration registration) implements Role {
        @Override
        public Optional<TreeSnapshot> snapshot() {
            return Optional.of(new TreeSnapshot(claim, source.tree()));
        }

        @Override
        public void spread(Deleted deleted, GroupRecords records) {
            records.publishDeletion(deleted);
            source.tellAll(deleted);
        }

        @Override
        public void close() {
            source.close();
            registration.withdraw();
        }
    }

    /** Receives a self-forwarding group from its fixed owner. */
    record Subscribed(Runnable unsubscribe) implements Role {
        @Override
        public void close() {
            unsubscribe.run();
        }
    }

    /** This daemon has left the group. To enter again, it makes a new {@code Group}. */
    record Closed() implements Role {}
}
