package org.treecast.overlay.group;

import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.treecast.config.Action;
import org.treecast.config.TreeKind;
import org.treecast.overlay.app.Refusal;
import org.treecast.overlay.env.AccessPolicy;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.link.Link;
import org.treecast.overlay.wire.Claim;
import org.treecast.overlay.wire.GroupDescriptor;
import org.treecast.overlay.wire.Interest;
import org.treecast.overlay.wire.Message.Denied;
import org.treecast.overlay.wire.Report;

/** Holds one group to the access rules: this daemon's own applications, and the claims and reports of others. */
final class GroupAccess {
    private final Group group;
    private final Environment env;

    GroupAccess(Group group) {
        this.group = group;
        this.env = group.env;
    }

    static Refusal denied(Environment env, Action action, String group) {
        return new Refusal(
                Refusal.Code.DENIED, AccessPolicy.explain(env.settings().name(), action, group));
    }

    /** Null if a local application may enter the group. */
    static @Nullable Refusal denial(Environment env, GroupDescriptor descriptor, boolean sends, boolean creates) {
        Action action = creates && !env.may(Action.CREATE, descriptor.name())
                ? Action.CREATE
                : sends ? Action.SEND : Action.JOIN;
        return env.may(action, descriptor.name())
                ? unlessBloomIsPublic(env, descriptor)
                : denied(env, action, descriptor.name());
    }

    /** A group is not followed if its owner may not read it, or its founder may not found it. */
    static boolean recognises(Services services, Claim claim) {
        return ownerMay(services, Action.JOIN, claim)
                && isLawful(services.env(), claim.descriptor())
                && (claim.descriptor().tree() != TreeKind.BLOOM || ownerMay(services, Action.CREATE, claim));
    }

    /** Whether the rules ask who the claim's owner is, and no certificate has borne out the name that it states. */
    static boolean hasUnprovenOwner(Services services, Claim claim) {
        AccessPolicy access = services.env().access();
        boolean matters = access.isPrivate(claim.group())
                || (claim.descriptor().tree() == TreeKind.BLOOM && !access.isOpen(Action.CREATE, claim.group()));
        return matters
                && !services.peers()
                        .nameOf(claim.owner().id())
                        .equals(claim.owner().name());
    }

    /** Runs the task once the claim can be judged, or its owner has had its chance to show who it is. */
    static void identifyOwner(Services services, Claim claim, Runnable then) {
        services.identifier()
                .identify(
                        hasUnprovenOwner(services, claim)
                                ? List.of(claim.owner().id())
                                : List.of(),
                        then);
    }

    /**
     * Null if this daemon may found the group, of which nobody has heard. One that only sends waits for a reader to.
     */
    @Nullable
    Refusal foundingDenial() {
        return group.title.isReal() || env.may(Action.CREATE, group.name)
                ? null
                : denied(env, Action.CREATE, group.name);
    }

    /** What this daemon is in already goes on, whoever founded it. */
    boolean accepts(GroupDescriptor descriptor) {
        return isLawful(env, descriptor)
                || (group.title.isReal() && group.title.descriptor().ids().contains(descriptor.id()));
    }

    boolean accepts(Claim claim) {
        boolean accepted = accepts(claim.descriptor())
                && ownerMay(group.services, Action.JOIN, claim)
                && (claim.descriptor().tree() != TreeKind.BLOOM || acceptsSource(claim))
                && unlessBloomIsPublic(env, claim.descriptor()) == null;
        if (!accepted) {
            env.count("claims_denied");
        }
        return accepted;
    }

    /** A bloom group's source is its creator. One that this daemon follows already, or remembers, goes on. */
    private boolean acceptsSource(Claim claim) {
        GroupDescriptor known = group.title.descriptor();
        Claim followed = group.title.claim();
        return ownerMay(group.services, Action.CREATE, claim)
                || (group.title.isReal()
                        && known.tree() == TreeKind.BLOOM
                        && known.ids().contains(claim.descriptor().id())
                        && (followed == null
                                || followed.owner().id().equals(claim.owner().id())));
    }

    /** Whether the owner is to take a member's report. If not, the member is told why. */
    boolean admits(Report report) {
        NodeId host = report.contact().id();
        boolean admitted = may(host, Action.JOIN)
                || (report.interest() != Interest.RECEIVES
                        && (report.interest().isLeaving() || may(host, Action.SEND)));
        if (!admitted) {
            env.count("joins_denied");
            group.services.router().send(host, new Denied(group.name, Action.JOIN));
            if (!may(host, Action.SEND)) {
                group.services.router().send(host, new Denied(group.name, Action.SEND));
            }
        }
        return admitted;
    }

    /** Whether the daemon at the link's other end may be a child. */
    boolean admits(Link link) {
        boolean admitted = env.access().allows(link.certifiedName(), Action.JOIN, group.name)
                || (!link.certifiedName().isEmpty()
                        && env.access().allows(link.certifiedName(), Action.SEND, group.name));
        if (!admitted) {
            env.count("joins_denied");
        }
        return admitted;
    }

    /** By the name in that daemon's certificate. */
    boolean may(NodeId daemon, Action action) {
        return group.services.peers().may(daemon, action, group.name);
    }

    void onDenied(Action action) {
        group.interests.end(action == Action.SEND, denied(env, action, group.name));
    }

    void onRulesChanged() {
        Stream.of(Action.JOIN, Action.SEND)
                .filter(action -> !env.may(action, group.name))
                .forEach(this::onDenied);
        Refusal exposed = unlessBloomIsPublic(env, group.title.descriptor());
        if (exposed != null) {
            group.close(exposed);
        } else if (group.title.owner() != null && !env.may(Action.JOIN, group.name)) {
            group.close(denied(env, Action.JOIN, group.name));
        } else if (!group.isClosed()) {
            if (group.title.isReal() && !isLawful(env, group.title.descriptor())) {
                group.title.forgetFounder();
            }
            group.streams.dropDenied();
            group.neighbours.closeOutdated();
            if (group.title.claim() != null && !accepts(group.title.claim())) {
                group.reporter.soon();
            }
            Optional.ofNullable(group.title.owner()).ifPresent(Owner::poll);
        }
    }

    private static boolean ownerMay(Services services, Action action, Claim claim) {
        return services.peers().may(claim.owner().id(), action, claim.group());
    }

    /**
     * The founder is only stated, so this stops a daemon with the wrong rules but not one with altered code. No proof
     * can be demanded: a group may have outlived its founder, or the rules under which it was founded.
     */
    private static boolean isLawful(Environment env, GroupDescriptor descriptor) {
        return descriptor.founder().isEmpty()
                || env.access().allows(descriptor.founder(), Action.CREATE, descriptor.name());
    }

    /** Its relays know nothing of groups, and so cannot be chosen by who may read one. */
    private static @Nullable Refusal unlessBloomIsPublic(Environment env, GroupDescriptor descriptor) {
        return descriptor.tree() == TreeKind.BLOOM && env.access().isPrivate(descriptor.name())
                ? new Refusal(
                        Refusal.Code.DENIED,
                        "any daemon may relay a bloom group, and the access rules keep some from reading "
                                + descriptor.name() + "; use another --tree, or let all hosts join it")
                : null;
    }
}
