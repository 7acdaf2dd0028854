package org.treecast.overlay.auth;

import org.treecast.config.Action;
import org.treecast.overlay.env.AccessPolicy;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.wire.Claim;
import org.treecast.overlay.wire.Contact;

/**
 * Who sent one message, as far as that is proven. An anonymous author's identity is only what the message says, and it
 * may do only what everybody may.
 */
public final class Author {
    /** How much is proven, from the least. */
    enum Proof {
        /** Nothing: the message came through a relay, with no signature. */
        NONE,
        /** It is signed, but by a key with no known certificate, or for another run of this daemon. */
        STALE,
        /** It is signed by a certified key, which knew no run of this daemon; an earlier run may have had it too. */
        FIRST_CONTACT,
        /** It came over the author's own link, or is signed for this run of this daemon. */
        CURRENT
    }

    private final AccessPolicy access;
    private final NodeId id;
    private final String name;
    private final Proof proof;
    private boolean neededProof;

    Author(AccessPolicy access, NodeId id, String certifiedName, Proof proof) {
        this.access = access;
        this.id = id;
        this.name = proof == Proof.NONE || proof == Proof.STALE ? "" : certifiedName;
        this.proof = proof;
    }

    public NodeId id() {
        return id;
    }

    public boolean isAnonymous() {
        return name.isEmpty();
    }

    /** Whether it is the daemon that its message says it is, under the name in its certificate. */
    public boolean is(Contact stated) {
        return stated.id().equals(id) && (isAnonymous() || name.equals(stated.name()));
    }

    public boolean owns(Claim claim) {
        return is(claim.owner()) && may(Action.JOIN, claim.group());
    }

    /** Whether it may be in the group's tree, if only to send. */
    public boolean takesPart(String group) {
        return may(Action.JOIN, group) || (!isAnonymous() && may(Action.SEND, group));
    }

    /** Whether the access rules let it do that. */
    public boolean may(Action action, String group) {
        return isOpen(action, group) || access.allows(name, action, group);
    }

    /**
     * Whether the rules for that action can be applied to its identity: either that is proven, or the rules are the
     * same for everybody. It is for a handler that answers those who may not, and so checks the rules itself.
     */
    public boolean isKnownFor(Action action, String group) {
        return isOpen(action, group) || !isAnonymous();
    }

    /** As {@link #isKnownFor}, for a message that would do harm if it were replayed after this daemon's restart. */
    public boolean isCurrentFor(Action action, String group) {
        return isOpen(action, group) || proof == Proof.CURRENT;
    }

    Proof proof() {
        return proof;
    }

    /** Whether a check has asked about something that not everybody may do. */
    boolean neededProof() {
        return neededProof;
    }

    private boolean isOpen(Action action, String group) {
        boolean open = access.isOpen(action, group);
        neededProof |= !open;
        return open;
    }
}
