package org.treecast.overlay.wire;

import java.util.Comparator;
import org.treecast.overlay.env.NodeId;

/** One period of one daemon's ownership of a group. Where two meet, the higher wins. */
public record Term(long epoch, NodeId owner, long incarnation) implements Comparable<Term> {
    private static final Comparator<Term> ORDER =
            Comparator.comparingLong(Term::epoch).thenComparing(Term::owner).thenComparingLong(Term::incarnation);

    @Override
    public int compareTo(Term other) {
        return ORDER.compare(this, other);
    }

    public boolean beats(Term other) {
        return compareTo(other) > 0;
    }
}
