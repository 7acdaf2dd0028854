package org.treecast.overlay.group.access;

import java.util.Collection;
import java.util.List;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;
import org.treecast.config.Action;
import org.treecast.config.TreeKind;
import org.treecast.overlay.app.Refusal;
import org.treecast.overlay.auth.CertificateFetcher;
import org.treecast.overlay.auth.CertifiedPeers;
import org.treecast.overlay.env.AccessPolicy;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.link.Link;
import org.treecast.overlay.wire.Claim;
import org.treecast.overlay.wire.GroupDescriptor;
import org.treecast.overlay.wire.Interest;
import org.treecast.overlay.wire.Message.Denied;
import org.treecast.overlay.wire.Messenger;
import org.treecast.overlay.wire.Report;

/** Judges applications, claims and reports by the access rules. Other daemons go by the names in their certificates. */
public final class GroupAccess {
    private final Environment env;
    private final Messenger messenger;
    private final CertifiedPeers peers;
    private final CertificateFetcher certificates;
    private final Predicate<TreeKind> fixedOwner;

    /** @param fixedOwner whether a strategy's groups belong to their creator for good, and have no edges */
    public GroupAccess(
            Environment env,
            Messenger messenger,
            CertifiedPeers peers,
            CertificateFetcher certificates,
            Predicate<TreeKind> fixedOwner) {
        this.env = env;
        this.messenger = messenger;
        this.peers = peers;
        this.certificates = certificates;
        this.fixedOwner = fixedOwner;
    }

    public boolean hasFixedOwner(TreeKind tree) {
        return fixedOwner.test(tree);
    }

    public boolean may(NodeId daemon, Action action, String group) {
        return peers.may(daemon, action, group);
    }

    public boolean isIdentified(NodeId daemon) {
        return !peers.nameOf(daemon).isEmpty();
    }

    /** Runs the task once each of the daemons has shown its certificate, or has had its chance to. */
    public void identify(Collection<NodeId> daemons, Runnable then) {
        certificates.identify(daemons, then);
    }

    public Refusal denied(Action action, String group) {
        return new Refusal(
                Refusal.Code.DENIED, AccessPolicy.explain(env.settings().name(), action, group));
    }

    /** Null if a local application may enter the group. */
    public @Nullable Refusal entryDenial(GroupDescriptor descriptor, boolean sends, boolean creates) {
        Action action = creates && !env.may(Action.CREATE, descriptor.name())
                ? Action.CREATE
                : sends ? Action.SEND : Action.JOIN;
        return env.may(action, descriptor.name()) ? privacyDenial(descriptor) : denied(action, descriptor.name());
    }

    /** Null unless the group is private and has no edges, so that its relays cannot be chosen by who may read it. */
    public @Nullable Refusal privacyDenial(GroupDescriptor descriptor) {
        return hasFixedOwner(descriptor.tree()) && env.access().isPrivate(descriptor.name())
                ? new Refusal(
                        Refusal.Code.DENIED,
                        "any daemon may relay a " + descriptor.tree()
                                + " group, and the access rules keep some from reading " + descriptor.name()
                                + "; use another --tree, or let all hosts join it")
                : null;
    }

    /** Whether a newcomer may follow the claim: its owner may read the group, and its founder may found it. */
    public boolean recognises(Claim claim) {
        return ownerMay(Action.JOIN, claim)
                && founderMayCreate(claim.descriptor())
                && (!hasFixedOwner(claim.descriptor().tree()) || ownerMay(Action.CREATE, claim));
    }

    public boolean ownerMay(Action action, Claim claim) {
        return may(claim.owner().id(), action, claim.group());
    }

    /**
     * The founder is only stated, so this stops a daemon with the wrong rules but not one with altered code. No proof
     * can be demanded: a group may have outlived its founder, or the rules under which it was founded.
     */
    public boolean founderMayCreate(GroupDescriptor descriptor) {
        return descriptor.founder().isEmpty()
                || env.access().allows(descriptor.founder(), Action.CREATE, descriptor.name());
    }

    /** Whether the rules depend on who the claim's owner is, and no certificate confirms the name that it states. */
    public boolean hasUnprovenOwner(Claim claim) {
        boolean matters = env.access().isPrivate(claim.group())
                || (hasFixedOwner(claim.descriptor().tree()) && !env.access().isOpen(Action.CREATE, claim.group()));
        return matters && !peers.nameOf(claim.owner().id()).equals(claim.owner().name());
    }

    /** Runs the task once the claim can be judged, or its owner has had its chance to show who it is. */
    public void identifyOwner(Claim claim, Runnable then) {
        identify(hasUnprovenOwner(claim) ? List.of(claim.owner().id()) : List.of(), then);
    }

    /** Whether the owner is to take a member's report. If not, the member is told why. */
    public boolean admits(Report report) {
        NodeId host = report.contact().id();
        String group = report.descriptor().name();
        boolean admitted = may(host, Action.JOIN, group)
                || (report.interest() != Interest.RECEIVES
                        && (report.interest().isLeaving() || may(host, Action.SEND, group)));
        if (!admitted) {
            env.count("joins_denied");
            messenger.send(host, new Denied(group, Action.JOIN));
            if (!may(host, Action.SEND, group)) {
                messenger.send(host, new Denied(group, Action.SEND));
            }
        }
        return admitted;
    }

    /** Whether the daemon at the link's other end may be a neighbour in the group's tree. */
    public boolean admits(Link link, String group) {
        boolean admitted = env.access().allows(link.certifiedName(), Action.JOIN, group)
                || (!link.certifiedName().isEmpty() && env.access().allows(link.certifiedName(), Action.SEND, group));
        if (!admitted) {
            env.count("joins_denied");
        }
        return admitted;
    }
}
