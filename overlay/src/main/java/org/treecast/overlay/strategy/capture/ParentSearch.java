package org.treecast.overlay.strategy.capture;

import static java.util.Objects.requireNonNull;
import static org.treecast.overlay.env.Nanos.millis;
import static org.treecast.overlay.env.Nanos.seconds;

import java.util.LinkedHashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import org.treecast.overlay.env.Alarm;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.group.member.MemberStrategy;
import org.treecast.overlay.link.Link;
import org.treecast.overlay.link.Links;
import org.treecast.overlay.wire.Claim;
import org.treecast.overlay.wire.Contact;
import org.treecast.overlay.wire.Message.Captured;
import org.treecast.overlay.wire.Message.Offer;
import org.treecast.overlay.wire.Message.Seek;
import org.treecast.overlay.wire.Messenger;
import org.treecast.probes.RouterPath;

/** A member's part: it traces its path, sends join requests and then fake ones, and answers those that it captures. */
final class ParentSearch implements MemberStrategy {
    static final long FAKE_REQUEST_INTERVAL = seconds(8);

    private static final long POLL = millis(200);

    /** Time for the offers that a request brings. */
    private static final long OFFER_WAIT = millis(800);

    private static final long MEASURE_TIMEOUT = seconds(5);

    /** Routes change, and offers get lost: this often a member traces again, and its request is a real one. */
    private static final long RETRACE_INTERVAL = seconds(300);

    private static final int MAX_ANSWERED = 1024;

    private final Environment env;
    private final Links links;
    private final Messenger messenger;
    private final String group;
    private final TreePosition position;
    private final Runnable onClosed;
    private final CandidateList candidates;
    private final Set<NodeId> answered = new LinkedHashSet<>();
    private final Alarm requests;
    private final Alarm measuring;
    private @Nullable Contact source;
    private @Nullable RouterPath path;
    private Link.@Nullable Hold sourceLink;
    private long tracedAt;
    private int traces;
    private int rttMicros;
    private boolean fake;

    ParentSearch(
            Environment env, Links links, Messenger messenger, String group, TreePosition position, Runnable onClosed) {
        this.onClosed = onClosed;
        this.env = env;
        this.links = links;
        this.messenger = messenger;
        this.group = group;
        this.position = position;
        this.candidates = new CandidateList(env, links);
        this.requests = new Alarm(env.scheduler(), this::request);
        this.measuring = new Alarm(env.scheduler(), this::reviewCandidates);
    }

    Optional<Claim> claim() {
        return position.claim();
    }

    @Override
    public List<NodeId> candidates() {
        return candidates.ranked().stream().map(Contact::id).toList();
    }

    @Override
    public void review() {
        claim().map(Claim::owner).ifPresent(this::follow);
    }

    /** Everything is relative to the source, so a new one means a new start. */
    private void follow(Contact owner) {
        boolean same = source != null && source.id().equals(owner.id());
        if (!same) {
            reset();
        }
        source = owner;
        if (!same && !owner.id().equals(env.self())) {
            trace(owner);
        }
    }

    /**
     * The lost parent is no candidate until it offers again. In the rare tree where the fallback hangs below this
     * member, the loop carries nothing, and the owner opens it.
     */
    @Override
    public Optional<Contact> onOrphaned(NodeId parent) {
        candidates.remove(parent);
        if (!requests.isSet()) {
            return Optional.empty();
        }
        fake = false;
        requests.within(POLL);
        return candidates.fallback(ownMicros(), position.neighbours());
    }

    private void trace(Contact owner) {
        int trace = ++traces;
        tracedAt = env.now();
        fake = false;
        sourceLink = links.to(owner).hold(null);
        path = owner.isReachable() ? null : new RouterPath(List.of());
        if (owner.isReachable()) {
            env.tracer().trace(owner.addresses().get(0), hops -> path = trace == traces ? new RouterPath(hops) : path);
        }
        requests.in(POLL);
    }

    private void request() {
        Contact owner = requireNonNull(source);
        RouterPath traced = path;
        rttMicros = (int) Math.min(CandidateList.measure(links.find(owner.id()), rttMicros), Integer.MAX_VALUE);
        if (traced == null || (rttMicros == 0 && env.now() - tracedAt < MEASURE_TIMEOUT)) {
            requests.in(POLL);
            return;
        }
        releaseSourceLink();
        if (env.now() - tracedAt > RETRACE_INTERVAL) {
            trace(owner);
            return;
        }
        messenger.send(
                owner.id(),
                new Seek(
                        group,
                        links.self(),
                        traced.places(),
                        traced.within(env.settings().trees().captureHops()),
                        ownMicros(),
                        fake));
        fake = true;
        requests.in(FAKE_REQUEST_INTERVAL);
        measuring.in(OFFER_WAIT);
    }

    /** One that cannot measure its way to the source is taken to be farthest from it. */
    private int ownMicros() {
        return rttMicros == 0 && !env.self().equals(requireNonNull(source).id()) ? Integer.MAX_VALUE : rttMicros;
    }

    /** Only a member that has not answered that sender before answers a fake request. */
    void onCaptured(Captured request) {
        NodeId joiner = request.joiner().id();
        if (source == null || !position.canTake(joiner) || (!answered.add(joiner) && request.fake())) {
            return;
        }
        if (answered.size() > MAX_ANSWERED) {
            answered.remove(answered.iterator().next());
        }
        messenger.send(joiner, new Offer(group, links.self(), ownMicros(), request.onPath()));
    }

    void onOffer(Offer offer) {
        if (requests.isSet()) {
            candidates.add(offer);
            if (!measuring.isSet()) {
                measuring.in(POLL);
            }
        }
    }

    private void reviewCandidates() {
        if (candidates.review(ownMicros(), position.parent().orElse(null))) {
            position.reportSoon();
        }
        if (candidates.isMeasuring()) {
            measuring.in(POLL);
        }
    }

    private void releaseSourceLink() {
        if (sourceLink != null) {
            sourceLink.release();
            sourceLink = null;
        }
    }

    @Override
    public void close() {
        reset();
        onClosed.run();
    }

    private void reset() {
        traces++;
        rttMicros = 0;
        releaseSourceLink();
        requests.cancel();
        measuring.cancel();
        candidates.clear();
        answered.clear();
    }
}
