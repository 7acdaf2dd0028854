package org.treecast.daemon.rig;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Queue;
import java.util.Set;
import java.util.function.Consumer;
import org.treecast.config.Delivery;
import org.treecast.config.TreeKind;
import org.treecast.daemon.api.Operator;
import org.treecast.daemon.loop.Loop;
import org.treecast.overlay.app.BottleneckInfo;
import org.treecast.overlay.app.Delay;
import org.treecast.overlay.app.DeliveryReport;
import org.treecast.overlay.app.Finding;
import org.treecast.overlay.app.GroupInfo;
import org.treecast.overlay.app.GroupListing;
import org.treecast.overlay.app.GroupRef;
import org.treecast.overlay.app.Membership;
import org.treecast.overlay.app.Multicast;
import org.treecast.overlay.app.NodeStatus;
import org.treecast.overlay.app.Receiver;
import org.treecast.overlay.app.Refusal;
import org.treecast.overlay.app.Reply;
import org.treecast.overlay.app.Sender;
import org.treecast.overlay.app.TreeView;
import org.treecast.overlay.app.UplinkInfo;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.wire.Revocation;

/** A network of one daemon, in which a sender has room only while no receiver is behind. For the loop's thread. */
public final class FakeMulticast implements Multicast, Operator {
    private static final Refusal NO_GROUP = new Refusal(Refusal.Code.NO_GROUP, "no such group");

    /** IDs that a restore finds deleted. */
    public final Set<String> deleted = new HashSet<>();

    private final Loop loop;
    private final Map<String, GroupInfo> groups = new HashMap<>();
    private final Map<String, List<FakeMember>> members = new HashMap<>();
    private final List<FakeStream> streams = new ArrayList<>();
    private final List<Runnable> frozenWork = new ArrayList<>();
    private boolean frozen;
    private long messagesSent;

    FakeMulticast(Loop loop) {
        this.loop = loop;
    }

    /** While frozen, no request is answered and no sender has room. */
    public void freeze(boolean on) {
        frozen = on;
        frozenWork.forEach(this::later);
        frozenWork.clear();
        offerRoom();
    }

    public long messagesSent() {
        return messagesSent;
    }

    public GroupInfo group(String name) {
        return groups.get(name);
    }

    public List<FakeMember> members(String name) {
        return members.computeIfAbsent(name, unused -> new ArrayList<>());
    }

    NodeStatus status() {
        List<NodeStatus.GroupEntry> entries = groups.values().stream()
                .map(group -> new NodeStatus.GroupEntry(
                        group.name(),
                        group,
                        "a",
                        null,
                        List.of(),
                        0,
                        0,
                        List.of(),
                        List.of(),
                        0,
                        0,
                        null,
                        false,
                        null,
                        SampleStatus.TOTALS))
                .toList();
        return new NodeStatus(
                "a",
                "01",
                List.of(),
                new UplinkInfo(null, false, 0, false),
                List.of(),
                List.of(),
                entries,
                List.of(),
                1,
                2,
                false,
                0,
                loop.counters().snapshot());
    }

    @Override
    public Membership create(
            GroupRef.Name group, TreeKind tree, Delivery delivery, Duration latency, Membership.Listener listener) {
        return new FakeMember(null, listener, member -> {
            GroupInfo info =
                    groups.computeIfAbsent(group.text(), name -> timed(make(name, tree, delivery, true), latency));
            if (tree != null && tree != info.tree()) {
                listener.onEnded(new Refusal(Refusal.Code.CONFLICT, "it has another tree"));
            } else {
                member.enter(info);
            }
        });
    }

    @Override
    public Membership join(
            GroupRef group, Delivery ifNew, Duration latency, Receiver receiver, Membership.Listener listener) {
        return new FakeMember(receiver, listener, member -> {
            GroupInfo found = findOrMake(group, ifNew);
            member.enter(found == null ? null : groups.compute(found.name(), (name, info) -> timed(info, latency)));
        });
    }

    @Override
    public Membership restore(GroupInfo remembered, boolean creator, Receiver receiver, Membership.Listener listener) {
        return new FakeMember(
                receiver,
                listener,
                member -> member.enter(
                        deleted.contains(remembered.id())
                                ? null
                                : groups.computeIfAbsent(remembered.name(), name -> remembered)));
    }

    @Override
    public Sender sender(GroupRef group, Delivery ifNew, Sender.Listener listener) {
        GroupInfo info = findOrMake(group, ifNew);
        if (info == null) {
            later(() -> listener.onFailed(NO_GROUP));
        }
        streams.add(new FakeStream(info == null ? "" : info.name(), "a/" + (streams.size() + 1), listener));
        return streams.get(streams.size() - 1);
    }

    @Override
    public Membership awaitReceivers(GroupRef group, Reply<GroupRef> reply) {
        later(() -> reply.ok(group));
        return new FakeMember(null, null, member -> {});
    }

    @Override
    public void delete(GroupRef group, Reply<GroupInfo> reply) {
        withGroup(group, reply, info -> {
            groups.remove(info.name());
            List.copyOf(members(info.name())).forEach(member -> member.end(NO_GROUP));
            reply.ok(info);
        });
    }

    @Override
    public void tree(GroupRef group, Reply<TreeView> reply) {
        var rows = List.of(
                new TreeView.Member(new NodeId(0, 1), "a", null, null, null, null, false, null, false),
                new TreeView.Member(
                        new NodeId(0, 2),
                        "b",
                        new NodeId(0, 1),
                        "a",
                        1.23456,
                        1000L,
                        true,
                        new UplinkInfo(9000L, true, 8000, true),
                        true));
        withGroup(
                group,
                reply,
                info -> reply.ok(
                        new TreeView(info, "a", List.of("b"), rows, new BottleneckInfo("b", true, 9000, null, 1), 2)));
    }

    private void withGroup(GroupRef group, Reply<?> reply, Consumer<GroupInfo> action) {
        later(() -> {
            if (find(group) == null) {
                reply.refused(NO_GROUP);
            } else {
                action.accept(find(group));
            }
        });
    }

    private GroupInfo find(GroupRef group) {
        return group instanceof GroupRef.Name
                ? groups.get(group.toString())
                : groups.values().stream()
                        .filter(info -> info.id().equals(group.toString()))
                        .findAny()
                        .orElse(null);
    }

    private GroupInfo findOrMake(GroupRef group, Delivery ifNew) {
        return group instanceof GroupRef.Name
                ? groups.computeIfAbsent(group.toString(), name -> make(name, null, ifNew, false))
                : find(group);
    }

    private GroupInfo make(String name, TreeKind tree, Delivery delivery, boolean created) {
        return new GroupInfo(
                name,
                "a:1/" + (groups.size() + 1),
                Objects.requireNonNullElse(tree, TreeKind.BALANCED),
                Objects.requireNonNullElse(delivery, Delivery.RELIABLE),
                created,
                Duration.ZERO);
    }

    private static GroupInfo timed(GroupInfo info, Duration latency) {
        return latency.isZero()
                ? info
                : new GroupInfo(info.name(), info.id(), info.tree(), Delivery.LIVE, info.created(), latency);
    }

    private void later(Runnable work) {
        if (frozen) {
            frozenWork.add(work);
        } else {
            loop.soon(work);
        }
    }

    private void offerRoom() {
        streams.forEach(stream -> loop.soon(stream.listener::onRoom));
    }

    /** One membership, through which a test can play the overlay's part. */
    public final class FakeMember implements Membership {
        public final Receiver receiver;
        public final Membership.Listener listener;
        private final Queue<Consumer<Receiver>> backlog = new ArrayDeque<>();
        private String name = "";
        public int signsOfReading;
        private boolean closed;

        FakeMember(Receiver receiver, Membership.Listener listener, Consumer<FakeMember> join) {
            this.receiver = receiver;
            this.listener = listener;
            later(() -> {
                if (!closed) {
                    join.accept(this);
                }
            });
        }

        public boolean isBehind() {
            return !backlog.isEmpty() && !receiver.hasRoom();
        }

        @Override
        public void onReading() {
            signsOfReading++;
        }

        public void end(Refusal reason) {
            close();
            listener.onEnded(reason);
        }

        @Override
        public void resume() {
            loop.soon(() -> {
                while (!closed && !backlog.isEmpty() && receiver.hasRoom()) {
                    backlog.remove().accept(receiver);
                }
                offerRoom();
            });
        }

        @Override
        public void close() {
            closed = true;
            members(name).remove(this);
            offerRoom();
        }

        private void enter(GroupInfo group) {
            if (group == null) {
                listener.onEnded(NO_GROUP);
            } else {
                name = group.name();
                members(name).add(this);
                listener.onJoined(group);
            }
        }
    }

    private final class FakeStream implements Sender {
        private static final int MAX_BACKLOG = 16;

        private final String group;
        private final String name;
        private final Sender.Listener listener;
        private long next = 1;

        FakeStream(String group, String name, Sender.Listener listener) {
            this.group = group;
            this.name = name;
            this.listener = listener;
        }

        @Override
        public boolean hasRoom() {
            return !frozen && members(group).stream().allMatch(member -> member.backlog.size() < MAX_BACKLOG);
        }

        @Override
        public void send(ByteBuf source, int index, int length) {
            assert hasRoom();
            ByteBuf batch = Unpooled.wrappedBuffer(new byte[4 + length]).clear();
            batch.writeInt(length).writeBytes(source, index, length);
            long number = next++;
            messagesSent++;
            publish(receiver -> receiver.onMessages(name, number, 1, batch));
        }

        @Override
        public long nextNumber() {
            return next;
        }

        @Override
        public void finish(boolean awaitsReceivers, Reply<DeliveryReport> reply) {
            publish(receiver -> receiver.onEnd(name, true));
            withGroup(
                    new GroupRef.Name(group),
                    reply,
                    info -> reply.ok(new DeliveryReport(next - 1, List.of(), List.of(), false)));
        }

        @Override
        public void close() {
            publish(receiver -> receiver.onEnd(name, false));
        }

        private void publish(Consumer<Receiver> event) {
            for (FakeMember member : members(group)) {
                if (member.receiver != null && member.backlog.add(event) && member.backlog.size() == 1) {
                    member.resume();
                }
            }
        }
    }

    @Override
    public void ping(GroupRef group, Reply<List<Delay>> reply) {
        reply.ok(List.of(new Delay("b", 2, 3.0, 1.5), new Delay("c", 1, null, null)));
    }

    @Override
    public void examine(Consumer<List<Finding>> answer) {
        answer.accept(List.of());
    }

    @Override
    public void revoke(Revocation revocation, Reply<String> reply) {
        reply.ok(revocation.name());
    }

    @Override
    public void listGroups(Reply<GroupListing> reply) {
        reply.ok(new GroupListing(
                groups.values().stream()
                        .map(group -> new GroupListing.ListedGroup(group, "a", 2, 125_000, true))
                        .toList(),
                List.of("cedar"),
                false));
    }

    @Override
    public Set<String> hostsMet() {
        return Set.of("a");
    }
}
