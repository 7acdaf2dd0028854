package org.treecast.overlay.strategy.capture;

import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.treecast.config.Action;
import org.treecast.overlay.directory.MessageRouter;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.group.Strategy;
import org.treecast.overlay.group.member.MemberStrategy;
import org.treecast.overlay.group.owner.MemberTable;
import org.treecast.overlay.group.owner.TreePlanner;
import org.treecast.overlay.link.Links;
import org.treecast.overlay.wire.Claim;
import org.treecast.overlay.wire.Message.Captured;
import org.treecast.overlay.wire.Message.Offer;
import org.treecast.overlay.wire.Message.Seek;
import org.treecast.overlay.wire.Messenger;

/** {@code capture}: hands each of TOMOON's three messages to the planner or the member that it is for. */
public final class CaptureStrategy implements Strategy.Planned {
    private final Environment env;
    private final Links links;
    private final Messenger messenger;
    private final Map<String, CapturePlanner> planners = new HashMap<>();
    private final Map<String, ParentSearch> members = new HashMap<>();

    public CaptureStrategy(Environment env, Links links, MessageRouter router) {
        this.env = env;
        this.links = links;
        this.messenger = router;
        router.require(Seek.class, (from, m) -> from.is(m.joiner()) && from.takesPart(m.group()));
        router.require(Offer.class, (from, m) -> from.is(m.parent()) && from.may(Action.JOIN, m.group()));
        router.require(
                Captured.class,
                (from, m) -> Optional.ofNullable(members.get(m.group()))
                        .flatMap(ParentSearch::claim)
                        .filter(from::owns)
                        .isPresent());
        router.messages().on(Seek.class, (from, m) -> deliver(planners.get(m.group()), planner -> planner.onSeek(m)));
        router.messages()
                .on(Captured.class, (from, m) -> deliver(members.get(m.group()), member -> member.onCaptured(m)));
        router.messages().on(Offer.class, (from, m) -> deliver(members.get(m.group()), member -> member.onOffer(m)));
    }

    @Override
    public TreePlanner planner(Supplier<Claim> claim, MemberTable table, Runnable onNews) {
        return planners.computeIfAbsent(
                claim.get().group(), group -> new CapturePlanner(env, messenger, table, () -> planners.remove(group)));
    }

    @Override
    public MemberStrategy member(String group, MemberStrategy.TreePosition position) {
        return members.computeIfAbsent(
                group, unused -> new ParentSearch(env, links, messenger, group, position, () -> members.remove(group)));
    }

    private <T> void deliver(@Nullable T addressee, Consumer<T> message) {
        if (addressee == null) {
            env.count("messages_for_unknown_group");
        } else {
            message.accept(addressee);
        }
    }
}
