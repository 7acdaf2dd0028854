package org.treecast.lab.sim;

import java.util.Locale;
import java.util.function.Consumer;
import org.treecast.overlay.Node;

/** Checks a node's invariants after each event that it handles. One serves all the hosts of a network. */
public final class InvariantCheck {
    private final Timeline timeline;
    private Consumer<Node> rules = Node::checkInvariants;
    private int interval = 1;
    private long events;

    InvariantCheck(Timeline timeline) {
        this.timeline = timeline;
    }

    /**
     * Checks after only one event in a thousand. Only for hundreds of groups, members or streams, where checking all of
     * them after each event would take quadratic time.
     */
    public void thinOut() {
        interval = 1000;
    }

    /** Adds a test's own rule, which throws if it is broken. */
    public void add(Consumer<Node> rule) {
        rules = rules.andThen(rule);
    }

    void afterEvent(String host, Node node) {
        try {
            if (++events % interval == 0) {
                rules.accept(node);
            }
        } catch (RuntimeException e) {
            throw new AssertionError(String.format(Locale.ROOT, "%s at %.6f s: %s", host, timeline.now() / 1e9, e), e);
        }
    }
}
