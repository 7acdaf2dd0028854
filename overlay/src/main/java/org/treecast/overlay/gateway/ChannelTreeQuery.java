package org.treecast.overlay.gateway;

import static java.util.Objects.requireNonNull;
import static org.treecast.overlay.env.Nanos.seconds;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableSet;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import org.treecast.config.IpAddress;
import org.treecast.overlay.app.ChannelTree;
import org.treecast.overlay.app.GroupRef;
import org.treecast.overlay.app.Refusal;
import org.treecast.overlay.app.Reply;
import org.treecast.overlay.env.Alarm;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.wire.Channel;
import org.treecast.overlay.wire.Contact;
import org.treecast.overlay.wire.Message.Survey;
import org.treecast.overlay.wire.Message.Surveyed;
import org.treecast.overlay.wire.Messenger;
import org.treecast.overlay.wire.TreeSnapshot;
import org.treecast.probes.RttEstimate;

/**
 * Finds out a channel's tree, of which no gateway holds the whole: it asks the source's gateway for its children, and
 * then each of those.
 */
final class ChannelTreeQuery {
    private static final int TRIES = 3;
    private static final int MAX_MEMBERS = 4096;

    private final Environment env;
    private final GatewayPolicy policy;
    private final Messenger messenger;
    private final SourceResolver resolver;
    private final Controller controller;
    private final Map<Long, TreeCrawl> crawls = new HashMap<>();

    ChannelTreeQuery(
            Environment env,
            GatewayPolicy policy,
            Messenger messenger,
            SourceResolver resolver,
            Controller controller) {
        this.env = env;
        this.policy = policy;
        this.messenger = messenger;
        this.resolver = resolver;
        this.controller = controller;
    }

    void onSurvey(NodeId from, Survey survey) {
        ChannelState state = controller.find(survey.channel());
        Tunnel parent = state == null ? null : state.parent();
        RttEstimate rtt = parent == null ? null : parent.link().rtt();
        messenger.send(
                from,
                new Surveyed(
                        survey.request(),
                        env.settings().name(),
                        controller.isSentHere(survey.channel())
                                || (state != null && !state.path().isEmpty()),
                        state != null && !state.lans().isEmpty(),
                        rtt == null ? 0 : (int) Math.max(1, rtt.minimum() / 1000),
                        state == null
                                ? List.of()
                                : state.children().stream().map(Tunnel::peerId).toList()));
    }

    void onSurveyed(NodeId from, Surveyed answer) {
        TreeCrawl crawl = crawls.get(answer.request());
        if (crawl != null) {
            crawl.onAnswer(from, answer);
        }
    }

    void tree(GroupRef.IpGroup asked, Reply<ChannelTree> reply) {
        resolver.sourcesOf(asked.group(), announced -> {
            NavigableSet<IpAddress> sources = new TreeSet<>(announced.keySet());
            sources.addAll(controller.sourcesOf(asked.group()));
            IpAddress source = asked.source() != null ? asked.source() : sources.isEmpty() ? null : sources.first();
            if (source == null) {
                reply.refused(nobodyCarries(asked));
                return;
            }
            var crawl = new TreeCrawl(asked, new Channel(source, asked.group()), List.copyOf(sources), reply);
            ChannelState state = controller.find(crawl.channel);
            if (state != null && !state.path().isEmpty()) {
                crawl.start(state.path().subList(0, 1));
            } else if (controller.isSentHere(crawl.channel)) {
                crawl.start(List.of(env.self()));
            } else if (announced.containsKey(source)) {
                crawl.start(announced.get(source).stream().map(Contact::id).toList());
            } else {
                resolver.gatewaysOf(
                        source,
                        gateways ->
                                crawl.start(gateways.stream().map(Contact::id).toList()));
            }
        });
    }

    private static Refusal nobodyCarries(GroupRef.IpGroup asked) {
        return new Refusal(
                Refusal.Code.NO_GROUP,
                "no gateway is known to carry " + asked
                        + "; start a sender, or write SOURCE@GROUP for a source-specific channel");
    }

    private final class TreeCrawl {
        private final long request = env.random().nextLong();
        private final Alarm repeat = new Alarm(env.scheduler(), this::askAgain);
        private final GroupRef.IpGroup asked;
        private final Channel channel;
        private final List<IpAddress> sources;
        private final Reply<ChannelTree> reply;
        /** The gateways that have yet to answer, each with its parent. */
        private final Map<NodeId, Optional<NodeId>> awaited = new LinkedHashMap<>();

        private final Set<NodeId> seen = new HashSet<>();
        private final List<TreeSnapshot.Branch> members = new ArrayList<>();
        private int repeats;

        TreeCrawl(GroupRef.IpGroup asked, Channel channel, List<IpAddress> sources, Reply<ChannelTree> reply) {
            this.asked = asked;
            this.channel = channel;
            this.sources = sources;
            this.reply = reply;
        }

        /** @param roots those that may be the source's gateway; the first that has the channel counts */
        void start(List<NodeId> roots) {
            crawls.put(request, this);
            roots.forEach(root -> ask(root, Optional.empty()));
            finishOrWait();
        }

        void onAnswer(NodeId from, Surveyed answer) {
            Optional<NodeId> parent = awaited.get(from);
            if (awaited.keySet().remove(from) && answer.fed()) {
                awaited.values().removeIf(Optional::isEmpty);
                members.add(new TreeSnapshot.Branch(
                        from,
                        answer.name(),
                        requireNonNull(parent),
                        answer.rttMicros(),
                        Optional.empty(),
                        answer.listeners()));
                answer.children().forEach(child -> ask(child, Optional.of(from)));
            }
            finishOrWait();
        }

        private void ask(NodeId site, Optional<NodeId> parent) {
            if (seen.size() < MAX_MEMBERS && seen.add(site)) {
                awaited.put(site, parent);
                messenger.send(site, new Survey(request, channel));
            }
        }

        private void askAgain() {
            if (++repeats == TRIES) {
                awaited.clear();
            }
            awaited.keySet().forEach(site -> messenger.send(site, new Survey(request, channel), repeats));
            finishOrWait();
        }

        private void finishOrWait() {
            if (!awaited.isEmpty()) {
                repeat.in(seconds(1));
                return;
            }
            repeat.cancel();
            crawls.remove(request);
            if (members.isEmpty()) {
                reply.refused(nobodyCarries(asked));
            } else {
                reply.ok(new ChannelTree(
                        asked.toString(),
                        channel.toString(),
                        policy.latencyOf(channel),
                        sources,
                        TreeSnapshot.members(members)));
            }
        }
    }
}
