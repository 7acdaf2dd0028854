package org.treecast.overlay.group.election;

import java.util.Optional;
import org.jspecify.annotations.Nullable;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.link.Link;
import org.treecast.overlay.link.Links;
import org.treecast.overlay.wire.Contact;
import org.treecast.overlay.wire.Term;

/** What the links show of a group's owner. It holds a link to the owner while the election has a use for one. */
public class OwnerLink {
    private final Links links;
    private Link.@Nullable Hold hold;

    public OwnerLink(Links links) {
        this.links = links;
    }

    /** Dials the owner, unless it is held already, and tells the watcher when the link comes up or breaks. */
    void hold(Contact owner, Link.Watcher watcher) {
        if (hold == null) {
            hold = links.to(owner).hold(watcher);
        }
    }

    void release() {
        if (hold != null) {
            hold.release();
            hold = null;
        }
    }

    /** Ends any rest of the link that is held. */
    void stir() {
        if (hold != null) {
            hold.link().stir();
        }
    }

    /** Ends the rest of any link to that daemon, so that its silence comes to mean something. */
    void stir(NodeId owner) {
        Link link = links.up(owner);
        if (link != null) {
            link.stir();
        }
    }

    boolean isUp() {
        return hold != null && hold.link().isUp();
    }

    /** Whether this daemon has no link at all, and the owner's host has not said that its daemon is gone. */
    boolean isCutOff(NodeId owner) {
        Link link = links.find(owner);
        return links.allUp().isEmpty() && (link == null || !link.isRefused());
    }

    boolean isHeardLately(Term term) {
        return linkTo(term).filter(Link::isHeardLately).isPresent();
    }

    /** Whether the link stands, and full queues explain why the owner's answers are late. */
    boolean isBusy(Term term) {
        return linkTo(term).filter(Link::isBusy).isPresent();
    }

    /** A link to a later run of the same daemon says nothing of the owner. */
    private Optional<Link> linkTo(Term term) {
        return Optional.ofNullable(links.up(term.owner()))
                .filter(link -> link.contact().incarnation() == term.incarnation());
    }
}
