package org.treecast.overlay.group;

import java.util.List;
import java.util.stream.Stream;
import org.treecast.config.Action;
import org.treecast.overlay.directory.MessageRouter;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.env.Signer;
import org.treecast.overlay.link.Link;
import org.treecast.overlay.link.Links;
import org.treecast.overlay.wire.Bytes;
import org.treecast.overlay.wire.Claim;
import org.treecast.overlay.wire.Codec;
import org.treecast.overlay.wire.DeletionProof;
import org.treecast.overlay.wire.Message.Announce;
import org.treecast.overlay.wire.Message.Deleted;
import org.treecast.overlay.wire.Message.Enlist;

/**
 * Makes a deletion rest on the word of a host that may delete the group. Members and backups pass it on whether or not
 * they may, so unless everybody may, it carries a {@link DeletionProof}.
 */
final class Deletions {
    /** What a host must be allowed, to delete a group. */
    static final List<Action> RIGHTS = List.of(Action.CREATE, Action.JOIN);

    private final Environment env;
    private final Links links;
    private final MessageRouter router;

    Deletions(Environment env, Links links, MessageRouter router) {
        this.env = env;
        this.links = links;
        this.router = router;
    }

    /** By the name in that daemon's certificate. */
    boolean mayDelete(NodeId daemon, String group) {
        return RIGHTS.stream().allMatch(right -> router.authenticator().peers().may(daemon, right, group));
    }

    /** Whether it is to be believed whoever brought it: anybody may delete that group, or its warrant holds. */
    boolean isWarranted(Deleted deleted) {
        if (mayDelete("", deleted.group())) {
            return true;
        }
        int last = deleted.ids().size() - 1;
        DeletionProof warrant =
                last < 1 ? null : DeletionProof.parse(deleted.ids().get(last)).orElse(null);
        if (warrant == null) {
            return false;
        }
        byte[] content = content(new Deleted(deleted.group(), deleted.ids().subList(0, last)));
        return env.signer()
                        .readCertificate(warrant.certificate().array(), warrant.signer())
                        .filter(pass -> !links.revocations().include(pass) && mayDelete(pass.name(), deleted.group()))
                        .isPresent()
                && env.signer()
                        .verifies(
                                Signer.Domain.WARRANT,
                                warrant.signer(),
                                content,
                                warrant.seal().array());
    }

    /** For a deletion that this daemon believes: adds its own warrant, if one is lacking and it may give one. */
    Deleted endorse(Deleted deleted) {
        if (isWarranted(deleted) || !mayDelete(env.self(), deleted.group())) {
            return deleted;
        }
        byte[] seal = env.signer()
                .seal(Signer.Domain.WARRANT, List.of(content(deleted)))
                .get(0);
        DeletionProof warrant =
                new DeletionProof(env.self(), new Bytes(env.signer().certificate()), new Bytes(seal));
        return new Deleted(
                deleted.group(),
                Stream.concat(deleted.ids().stream(), Stream.of(warrant.toWord()))
                        .toList());
    }

    /**
     * If neither this owner nor the host that asks it to delete the group can give a warrant, makes that host the
     * owner, and returns true. It runs the first release. Its repeated request then comes to itself, and it writes the
     * deletion into the directory under its own signature.
     */
    boolean passesToAsker(Group group, NodeId asker) {
        Link link = links.up(asker);
        Claim claim = group.title.claim();
        if (link == null
                || claim == null
                || group.title.owner() == null
                || mayDelete(env.self(), group.name)
                || router.authenticator().peers().signs(asker)) {
            return false;
        }
        Claim theirs = new Claim(claim.descriptor(), claim.epoch() + 1, link.contact(), List.of());
        // A member heeds the first, and any other daemon the second.
        router.send(asker, new Announce(theirs));
        router.send(asker, new Enlist(theirs));
        return true;
    }

    private boolean mayDelete(String host, String group) {
        return RIGHTS.stream().allMatch(right -> env.access().allows(host, right, group));
    }

    private static byte[] content(Deleted deleted) {
        return Codec.encodeValue(deleted).array();
    }
}
