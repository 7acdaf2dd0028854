package org.treecast.overlay.ping;

import static java.util.Objects.requireNonNull;
import static org.treecast.overlay.env.Nanos.seconds;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;
import org.treecast.config.TreeKind;
import org.treecast.overlay.app.Delay;
import org.treecast.overlay.app.GroupInfo;
import org.treecast.overlay.app.GroupRef;
import org.treecast.overlay.app.Membership;
import org.treecast.overlay.app.Multicast;
import org.treecast.overlay.app.Refusal;
import org.treecast.overlay.app.Reply;
import org.treecast.overlay.app.TreeView;
import org.treecast.overlay.env.Alarm;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.env.Throttle;
import org.treecast.overlay.link.Link;
import org.treecast.overlay.link.Links;

/** Measures the way to each member of a tree that this daemon is in. */
public final class Pinger {
    /** As many as a member ever monitors, since each may need a link of its own. */
    private static final int MAX_AT_ONCE = 32;

    private static final long DIAL_TIMEOUT = seconds(3);

    private final Environment env;
    private final Predicate<TreeKind> usesMesh;
    private final Links links;
    private final EchoService echoes;
    private final Throttle throttle;

    public Pinger(Environment env, Links links, Links tunnels, Predicate<TreeKind> usesMesh) {
        this.usesMesh = usesMesh;
        this.env = env;
        this.links = links;
        this.echoes = new EchoService(env, links, tunnels);
        this.throttle = new Throttle(env.scheduler(), MAX_AT_ONCE);
    }

    /** Pings a group. A daemon that is no member joins it meanwhile, with no receiver. */
    public void ping(Multicast multicast, GroupRef group, Reply<List<Delay>> reply) {
        multicast.tree(
                group,
                Reply.of(found -> new TemporaryMembership(multicast, group, found.group(), reply), reply::refused));
    }

    /** @param overMesh whether the tree's edges are tunnels */
    public void ping(List<TreeView.Member> members, boolean overMesh, Reply<List<Delay>> reply) {
        Map<NodeId, TreeView.Member> byId = new HashMap<>();
        members.forEach(member -> byId.put(member.id(), member));
        List<TreeView.Member> others = members.stream()
                .filter(member -> !member.id().equals(env.self()))
                .toList();
        if (!byId.containsKey(env.self())) {
            reply.refused(
                    new Refusal(Refusal.Code.UNREACHABLE, "this daemon is not in that tree; ping it from one that is"));
            return;
        }
        Map<NodeId, Delay> delays = new HashMap<>();
        Runnable conclude = () -> {
            if (delays.size() == byId.size() - 1) {
                reply.ok(others.stream()
                        .map(member -> requireNonNull(delays.get(member.id())))
                        .toList());
            }
        };
        for (TreeView.Member member : others) {
            new MemberProbes(member, route(byId, member.id()), overMesh, delay -> {
                        delays.put(member.id(), delay);
                        conclude.run();
                    })
                    .start();
        }
        if (others.isEmpty()) {
            conclude.run();
        }
    }

    /** Up from this daemon to the lowest ancestor that the two share, and down from there. */
    private List<NodeId> route(Map<NodeId, TreeView.Member> members, NodeId to) {
        List<NodeId> down = ancestry(members, to);
        List<NodeId> route = new ArrayList<>();
        for (NodeId above : ancestry(members, env.self())) {
            route.add(above);
            if (down.contains(above)) {
                for (int i = down.indexOf(above) - 1; i >= 0; i--) {
                    route.add(down.get(i));
                }
                return route;
            }
        }
        return List.of(env.self(), to);
    }

    private static List<NodeId> ancestry(Map<NodeId, TreeView.Member> members, NodeId from) {
        List<NodeId> line = new ArrayList<>();
        for (TreeView.Member at = members.get(from);
                at != null && line.size() < members.size();
                at = members.get(at.parentId())) {
            line.add(at.id());
        }
        return line;
    }

    /** Keeps this daemon in a group for as long as the probes take. */
    private final class TemporaryMembership implements Membership.Listener {
        private final Multicast multicast;
        private final GroupRef group;
        private final Reply<List<Delay>> reply;
        private final Membership membership;
        private boolean joined;

        TemporaryMembership(Multicast multicast, GroupRef group, GroupInfo info, Reply<List<Delay>> reply) {
            this.multicast = multicast;
            this.group = group;
            this.reply = reply;
            membership = multicast.join(group, info.delivery(), null, this);
        }

        @Override
        public void onJoined(GroupInfo info) {
            joined = true;
            Reply<List<Delay>> leaving = Reply.of(
                    delays -> {
                        membership.close();
                        reply.ok(delays);
                    },
                    refusal -> {
                        membership.close();
                        reply.refused(refusal);
                    });
            boolean overMesh = usesMesh.test(info.tree());
            multicast.tree(group, Reply.of(tree -> ping(tree.members(), overMesh, leaving), leaving::refused));
        }

        @Override
        public void onEnded(Refusal reason) {
            if (!joined) {
                reply.refused(reason);
            }
        }
    }

    /** The probes to one member: first along the tree, and then over a link of its own. */
    private final class MemberProbes implements Link.Watcher {
        private final Throttle.Ticket ticket = throttle.ticket(this::begin);
        private final Alarm direct = new Alarm(env.scheduler(), this::probeDirectly);
        private final TreeView.Member member;
        private final List<NodeId> route;
        private final boolean overMesh;
        private final Consumer<Delay> onDone;
        private Link.@Nullable Hold hold;
        private @Nullable Double treeMs;

        MemberProbes(TreeView.Member member, List<NodeId> route, boolean overMesh, Consumer<Delay> onDone) {
            this.member = member;
            this.route = route;
            this.overMesh = overMesh;
            this.onDone = onDone;
        }

        void start() {
            ticket.ask(Pinger.class);
        }

        private void begin() {
            Link link = links.to(member.id());
            hold = link.hold(this);
            echoes.time(route, overMesh, least -> {
                treeMs = least;
                direct.in(link.isUp() ? 0 : DIAL_TIMEOUT);
            });
        }

        @Override
        public void onUp() {
            if (direct.isSet()) {
                direct.soon();
            }
        }

        @Override
        public void onBroken() {}

        private void probeDirectly() {
            if (links.up(member.id()) == null) {
                finish(null);
            } else {
                echoes.time(List.of(env.self(), member.id()), false, this::finish);
            }
        }

        private void finish(@Nullable Double directMs) {
            requireNonNull(hold).release();
            ticket.release();
            onDone.accept(new Delay(member.name(), route.size() - 1, treeMs, directMs));
        }
    }
}
