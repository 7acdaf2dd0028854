package org.treecast.overlay.group;

import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.treecast.config.Action;
import org.treecast.config.TreeKind;
import org.treecast.overlay.app.Refusal;
import org.treecast.overlay.env.Access;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.link.Link;
import org.treecast.overlay.wire.Charter;
import org.treecast.overlay.wire.Claim;
import org.treecast.overlay.wire.Interest;
import org.treecast.overlay.wire.Message.Denied;
import org.treecast.overlay.wire.Report;

/** Holds one group to the access rules: this daemon's own applications, and the claims and reports of others. */
final class Guard {
    private final Group group;
    private final Environment env;

    Guard(Group group) {
        this.group = group;
        this.env = group.env;
    }

    static Refusal denied(Environment env, Action action, String group) {
        return new Refusal(Refusal.Code.DENIED, Access.explain(env.settings().name(), action, group));
    }

    /** Null if a local application may enter the group. */
    static @Nullable Refusal denial(Environment env, Charter charter, boolean sends, boolean creates) {
        Action action =
                creates && !env.may(Action.CREATE, charter.name()) ? Action.CREATE : sends ? Action.SEND : Action.JOIN;
        return env.may(action, charter.name())
                ? unlessBloomIsPublic(env, charter)
                : denied(env, action, charter.name());
    }

    /** A group is not followed if its owner may not read it, or its founder may not found it. */
    static boolean recognises(Environment env, Claim claim) {
        return env.access().allows(claim.owner().name(), Action.JOIN, claim.group()) && isLawful(env, claim.charter());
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
    boolean accepts(Charter charter) {
        return isLawful(env, charter)
                || (group.title.isReal() && group.title.charter().ids().contains(charter.id()));
    }

    boolean accepts(Claim claim) {
        boolean accepted = accepts(claim.charter())
                && env.access().allows(claim.owner().name(), Action.JOIN, group.name)
                && unlessBloomIsPublic(env, claim.charter()) == null;
        if (!accepted) {
            env.count("claims_denied");
        }
        return accepted;
    }

    /** Whether the owner is to take a member's report. If not, the member is told why. */
    boolean admits(Report report) {
        String host = report.contact().name();
        boolean admitted = env.access().allows(host, Action.JOIN, group.name)
                || (report.interest() != Interest.RECEIVES
                        && (report.interest().isLeaving() || env.access().allows(host, Action.SEND, group.name)));
        if (!admitted) {
            env.count("joins_denied");
            group.services.courier().send(report.contact().id(), new Denied(group.name, Action.JOIN));
            if (!env.access().allows(host, Action.SEND, group.name)) {
                group.services.courier().send(report.contact().id(), new Denied(group.name, Action.SEND));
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

    void onDenied(Action action) {
        group.interests.end(action == Action.SEND, denied(env, action, group.name));
    }

    void onRulesChanged() {
        Stream.of(Action.JOIN, Action.SEND)
                .filter(action -> !env.may(action, group.name))
                .forEach(this::onDenied);
        Refusal exposed = unlessBloomIsPublic(env, group.title.charter());
        if (exposed != null) {
            group.close(exposed);
        } else if (group.title.owner() != null && !env.may(Action.JOIN, group.name)) {
            group.close(denied(env, Action.JOIN, group.name));
        } else if (!group.isClosed()) {
            if (group.title.isReal() && !isLawful(env, group.title.charter())) {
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

    private static boolean isLawful(Environment env, Charter charter) {
        return charter.founder().isEmpty() || env.access().allows(charter.founder(), Action.CREATE, charter.name());
    }

    /** Its relays know nothing of groups, and so cannot be chosen by who may read one. */
    private static @Nullable Refusal unlessBloomIsPublic(Environment env, Charter charter) {
        return charter.tree() == TreeKind.BLOOM && env.access().isPrivate(charter.name())
                ? new Refusal(
                        Refusal.Code.DENIED,
                        "any daemon may relay a bloom group, and the access rules keep some from reading "
                                + charter.name() + "; use another --tree, or let all hosts join it")
                : null;
    }
}
