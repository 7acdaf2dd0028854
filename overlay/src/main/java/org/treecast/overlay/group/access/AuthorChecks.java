package org.treecast.overlay.group.access;

import org.treecast.config.Action;
import org.treecast.overlay.auth.Author;
import org.treecast.overlay.auth.CertifiedPeers;
import org.treecast.overlay.wire.Claim;
import org.treecast.overlay.wire.Contact;

/** The tests that the author of a message about a group commonly has to pass. */
public record AuthorChecks(CertifiedPeers peers) {
    /** Whether the author is the daemon that its message says it is. */
    public boolean is(Author from, Contact stated) {
        return stated.id().equals(from.id()) && (from.isAnonymous() || !peers.contradicts(stated));
    }

    public boolean owns(Author from, Claim claim) {
        return is(from, claim.owner()) && from.may(Action.JOIN, claim.group());
    }

    /** Whether the author may be in the group's tree, if only to send. */
    public boolean takesPart(Author from, String group) {
        return from.may(Action.JOIN, group) || (!from.isAnonymous() && from.may(Action.SEND, group));
    }
}
