package org.treecast.overlay.wire;

import java.time.Duration;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import org.treecast.config.Delivery;
import org.treecast.config.Latency;
import org.treecast.config.TreeKind;
import org.treecast.overlay.app.GroupInfo;

/**
 * A group's identity and settings.
 *
 * @param words its {@link #ids}, and among them a {@link LatencyWord} if it has a latency
 * @param created whether someone created it on purpose
 * @param founder the daemon that founded it; empty if it was brought back by one that does not know
 */
public record GroupDescriptor(
        String name, List<String> words, TreeKind tree, Delivery delivery, boolean created, String founder) {
    private static final int MAX_IDS = 16;

    public GroupDescriptor {
        if (words.isEmpty() || LatencyWord.matches(words.get(0))) {
            throw new MalformedException("a group with no ID");
        }
    }

    public static GroupDescriptor of(GroupInfo info, String founder) {
        return new GroupDescriptor(
                        info.name(), List.of(info.id()), info.tree(), info.delivery(), info.created(), founder)
                .withLatency(info.latency());
    }

    public String id() {
        return words.get(0);
    }

    /** Every ID that leads to the group, the one shown to users first. */
    public List<String> ids() {
        return words.stream().filter(word -> !LatencyWord.matches(word)).toList();
    }

    /** Zero if it has none. A daemon of the first release may have merged in a second word, which does not count. */
    public Duration latency() {
        return Latency.obstacle(tree, delivery).isPresent()
                ? Duration.ZERO
                : firstLatency().orElse(Duration.ZERO);
    }

    public GroupInfo info() {
        return new GroupInfo(name, id(), tree, delivery, created, latency());
    }

    /** The same with this latency, or with none for zero. A latency makes the group live. */
    public GroupDescriptor withLatency(Duration latency) {
        return with(ids(), latency);
    }

    /**
     * Two groups of one name become one. Settings chosen on purpose win; otherwise this one's do, except that a latency
     * may fill the place of none.
     */
    public GroupDescriptor merge(GroupDescriptor other) {
        if (other.created && !created) {
            return other.merge(this);
        }
        if (words.containsAll(other.words)) {
            return this;
        }
        Set<String> all = new LinkedHashSet<>(ids());
        all.addAll(other.ids());
        return with(all.stream().limit(MAX_IDS).toList(), takesLatencyOf(other) ? other.latency() : latency());
    }

    /** The same with no founder, so that no host's right to create the group is checked. */
    public GroupDescriptor unclaimed() {
        return new GroupDescriptor(name, words, tree, delivery, created, "");
    }

    private Optional<Duration> firstLatency() {
        return words.stream().flatMap(word -> LatencyWord.parse(word).stream()).findFirst();
    }

    /**
     * An owner of the first release never changes the delivery for a word, and adds none to a full list. Its members
     * must come to the same result, so nothing is taken where there is a word already, or no room for one.
     *
     * <p>A created group takes a latency only from its own earlier self: a daemon of the first release stores none, and
     * so may have brought the group back without it.
     */
    private boolean takesLatencyOf(GroupDescriptor other) {
        boolean vacant = firstLatency().isEmpty() && words.size() < MAX_IDS && tree != TreeKind.BLOOM;
        return vacant && (!created || (other.created && delivery == Delivery.LIVE && id().equals(other.id())));
    }

    /** The word goes second, where no merge cuts it off. */
    private GroupDescriptor with(List<String> ids, Duration latency) {
        if (latency.isZero()) {
            return new GroupDescriptor(name, ids, tree, delivery, created, founder);
        }
        List<String> all = new ArrayList<>(ids);
        all.add(1, LatencyWord.of(latency));
        return new GroupDescriptor(name, List.copyOf(all), tree, Delivery.LIVE, created, founder);
    }
}
