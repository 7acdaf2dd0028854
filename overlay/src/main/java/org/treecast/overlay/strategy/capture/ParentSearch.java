package org.treecast.overlay.strategy.capture;

import static java.util.Objects.requireNonNull;
import static org.treecast.overlay.env.Nanos.millis;
import static org.treecast.overlay.env.Nanos.seconds;

import java.util.Collection;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import org.treecast.overlay.directory.MessageRouter;
import org.treecast.overlay.env.Alarm;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.link.Link;
import org.treecast.overlay.link.Links;
import org.treecast.overlay.wire.Contact;
import org.treecast.overlay.wire.Message.Captured;
import org.treecast.overlay.wire.Message.Offer;
import org.treecast.overlay.wire.Message.Seek;
import org.treecast.probes.RouterPath;

/** A member's part: it traces its path, sends join requests and then fake ones, and answers those that it captures. */
public final class ParentSearch {
    static final long FAKE_REQUEST_INTERVAL = seconds(8);

    private static final long POLL = millis(200);

    /** Time for the offers that a request brings. */
    private static final long GATHERING = millis(800);

    private static final long SURVEY_PATIENCE = seconds(5);

    /** Routes change, and offers get lost: this often a member traces again, and its request is a real one. */
    private static final long RESURVEY = seconds(300);

    private static final int MAX_FAMILIAR = 1024;

    /** The member's place in the tree. */
    public interface Seat {
        @Nullable
        Contact parent();

        /** Whether it is in the tree to stay, and has that child already or room for another. */
        boolean canTake(NodeId child);

        void onCandidatesChanged();
    }

    private final Environment env;
    private final Links links;
    private final MessageRouter router;
    private final String group;
    private final Seat seat;
    private final CandidateList candidates;
    private final Set<NodeId> familiar = new LinkedHashSet<>();
    private final Alarm requests;
    private final Alarm measuring;
    private @Nullable Contact source;
    private @Nullable RouterPath path;
    private Link.@Nullable Hold sourceLink;
    private long surveyedAt;
    private int surveys;
    private int rttMicros;
    private boolean fake;

    public ParentSearch(Environment env, Links links, MessageRouter router, String group, Seat seat) {
        this.env = env;
        this.links = links;
        this.router = router;
        this.group = group;
        this.seat = seat;
        this.candidates = new CandidateList(env, links);
        this.requests = new Alarm(env.scheduler(), this::request);
        this.measuring = new Alarm(env.scheduler(), this::reviewCandidates);
    }

    public List<Contact> candidates() {
        return candidates.ranked();
    }

    /** Everything is relative to the source, so a new one means a new start. */
    public void follow(Contact owner) {
        boolean same = source != null && source.id().equals(owner.id());
        if (!same) {
            close();
        }
        source = owner;
        if (!same && !owner.id().equals(env.self())) {
            survey(owner);
        }
    }

    /** Returns the candidate to turn to at once. The lost parent is none until it offers again. */
    public Optional<Contact> onOrphaned(NodeId parent, Collection<NodeId> children) {
        candidates.remove(parent);
        if (!requests.isSet()) {
            return Optional.empty();
        }
        fake = false;
        requests.within(POLL);
        return candidates.fallback(ownMicros(), children);
    }

    private void survey(Contact owner) {
        int survey = ++surveys;
        surveyedAt = env.now();
        fake = false;
        sourceLink = links.to(owner).hold(null);
        path = owner.isReachable() ? null : new RouterPath(List.of());
        if (owner.isReachable()) {
            env.tracer()
                    .trace(owner.addresses().get(0), hops -> path = survey == surveys ? new RouterPath(hops) : path);
        }
        requests.in(POLL);
    }

    private void request() {
        Contact owner = requireNonNull(source);
        RouterPath traced = path;
        rttMicros = (int) Math.min(CandidateList.measure(links.find(owner.id()), rttMicros), Integer.MAX_VALUE);
        if (traced == null || (rttMicros == 0 && env.now() - surveyedAt < SURVEY_PATIENCE)) {
            requests.in(POLL);
            return;
        }
        releaseSourceLink();
        if (env.now() - surveyedAt > RESURVEY) {
            survey(owner);
            return;
        }
        router.send(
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
        measuring.in(GATHERING);
    }

    /** One that cannot measure its way to the source is taken to be farthest from it. */
    private int ownMicros() {
        return rttMicros == 0 && !env.self().equals(requireNonNull(source).id()) ? Integer.MAX_VALUE : rttMicros;
    }

    /** Only a member that has not answered that sender before answers a fake request. */
    public void onCaptured(Captured request) {
        NodeId joiner = request.joiner().id();
        if (source == null || !seat.canTake(joiner) || (!familiar.add(joiner) && request.fake())) {
            return;
        }
        if (familiar.size() > MAX_FAMILIAR) {
            familiar.remove(familiar.iterator().next());
        }
        router.send(joiner, new Offer(group, links.self(), ownMicros(), request.onPath()));
    }

    public void onOffer(Offer offer) {
        if (requests.isSet()) {
            candidates.add(offer);
            if (!measuring.isSet()) {
                measuring.in(POLL);
            }
        }
    }

    private void reviewCandidates() {
        if (candidates.review(ownMicros(), seat.parent())) {
            seat.onCandidatesChanged();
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

    public void close() {
        surveys++;
        rttMicros = 0;
        releaseSourceLink();
        requests.cancel();
        measuring.cancel();
        candidates.clear();
        familiar.clear();
    }
}
