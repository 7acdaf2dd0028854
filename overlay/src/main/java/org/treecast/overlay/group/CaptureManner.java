package org.treecast.overlay.group;

import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import org.treecast.config.Action;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.link.Link;
import org.treecast.overlay.strategy.capture.ParentSearch;
import org.treecast.overlay.wire.Claim;
import org.treecast.overlay.wire.Contact;
import org.treecast.overlay.wire.Message.Captured;
import org.treecast.overlay.wire.Message.Offer;

/** A member of a {@code capture} group, as its {@link ParentSearch} sees it. */
final class CaptureManner implements MemberStrategy, ParentSearch.Seat {
    private final Group group;
    private final ParentSearch seeker;

    CaptureManner(Group group) {
        this.group = group;
        this.seeker = new ParentSearch(group.env, group.services.links(), group.services.router(), group.name, this);
    }

    @Override
    public Link linkTo(Contact parent) {
        return group.services.links().to(parent);
    }

    @Override
    public void review() {
        Claim claim = group.title.claim();
        if (claim != null) {
            seeker.follow(claim.owner());
        }
    }

    @Override
    public List<NodeId> candidates() {
        return seeker.candidates().stream().map(Contact::id).toList();
    }

    /**
     * In the rare tree where that candidate hangs below this member, the loop carries nothing, and the owner opens it.
     */
    @Override
    public Optional<Contact> onOrphaned(NodeId lostParent) {
        return seeker.onOrphaned(lostParent, group.neighbours.all());
    }

    @Override
    public void onCaptured(Captured request) {
        seeker.onCaptured(request);
    }

    @Override
    public void onOffer(Offer offer) {
        seeker.onOffer(offer);
    }

    @Override
    public void close() {
        seeker.close();
    }

    @Override
    public @Nullable Contact parent() {
        return group.neighbours.parent();
    }

    @Override
    public boolean canTake(NodeId child) {
        long others = group.neighbours.children().stream()
                .filter(each -> !each.id().equals(child))
                .count();
        return group.streams.isJoined()
                && group.env.may(Action.JOIN, group.name)
                && (group.title.owner() != null || !group.interests.current().isLeaving())
                && others < group.env.settings().fanout();
    }

    @Override
    public void onCandidatesChanged() {
        group.reporter.soon();
    }
}
