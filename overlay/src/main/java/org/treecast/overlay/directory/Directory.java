package org.treecast.overlay.directory;

import java.util.List;
import java.util.function.Consumer;
import org.treecast.overlay.wire.Bytes;
import org.treecast.overlay.wire.DirectoryRecord;

/**
 * A key names a set of records, one for each writer and slot. A record stands for as long as its writer keeps it
 * published and runs. Answers may be stale, and during a partition each side has its own. No call answers before it has
 * returned.
 */
public interface Directory {
    /** Something that is kept up until it is cancelled. */
    interface Handle {
        void cancel();
    }

    /** A record of this daemon's; cancelling withdraws it. */
    interface Publication extends Handle {
        void update(Bytes value);
    }

    Publication publish(String key, String slot, Bytes value);

    /**
     * Writes a record unless another daemon fills that slot, and answers with the key's records. The winner goes on to
     * {@link #publish} it. Two can both win only while they disagree about the roster.
     */
    void claim(String key, String slot, Bytes value, Consumer<List<DirectoryRecord>> answer);

    /** Answers in bounded time, from the cache if that was filled within {@code maxAgeNanos}. */
    void lookup(String key, long maxAgeNanos, Consumer<List<DirectoryRecord>> answer);

    /** Reports the key's records once they are known, and whenever they change. */
    Handle watch(String key, Consumer<List<DirectoryRecord>> listener);

    /**
     * Whether some records were out of reach lately, so that an empty answer may have been one side's of a partition.
     */
    boolean mayBeSplit();

    /** Throws if the records that this daemon holds for others are in a state that should be impossible. */
    default void checkInvariants() {}
}
