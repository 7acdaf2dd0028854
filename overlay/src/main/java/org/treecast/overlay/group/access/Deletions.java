package org.treecast.overlay.group.access;

import java.util.List;
import java.util.stream.Stream;
import org.treecast.config.Action;
import org.treecast.overlay.auth.CertifiedPeers;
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
import org.treecast.overlay.wire.Messenger;

/**
 * Checks that a deletion comes from a host that may delete the group. Members and backups pass it on whether or not
 * they may, so unless everybody may, it carries a {@link DeletionProof}.
 */
public final class Deletions {
    /** What a host must be allowed, to delete a group. */
    public static final List<Action> RIGHTS = List.of(Action.CREATE, Action.JOIN);

    private final Environment env;
    private final Links links;
    private final Messenger messenger;
    private final CertifiedPeers peers;

    public Deletions(Environment env, Links links, Messenger messenger, CertifiedPeers peers) {
        this.env = env;
        this.links = links;
        this.messenger = messenger;
        this.peers = peers;
    }

    /** By the name in that daemon's certificate. */
    public boolean mayDelete(NodeId daemon, String group) {
        return RIGHTS.stream().allMatch(right -> peers.may(daemon, right, group));
    }

    /** Whether it is to be believed whoever brought it: anybody may delete that group, or its proof holds. */
    public boolean isProven(Deleted deleted) {
        if (mayDelete("", deleted.group())) {
            return true;
        }
        int last = deleted.ids().size() - 1;
        DeletionProof proof =
                last < 1 ? null : DeletionProof.parse(deleted.ids().get(last)).orElse(null);
        if (proof == null) {
            return false;
        }
        byte[] content = content(new Deleted(deleted.group(), deleted.ids().subList(0, last)));
        return env.signer()
                        .readCertificate(proof.certificate().array(), proof.signer())
                        .filter(certificate -> !links.revocations().include(certificate)
                                && mayDelete(certificate.name(), deleted.group()))
                        .isPresent()
                && env.signer()
                        .verifies(
                                Signer.Domain.WARRANT,
                                proof.signer(),
                                content,
                                proof.seal().array());
    }

    /** For a deletion that this daemon believes: adds its own proof, if one is lacking and it may give one. */
    public Deleted endorse(Deleted deleted) {
        if (isProven(deleted) || !mayDelete(env.self(), deleted.group())) {
            return deleted;
        }
        byte[] seal = env.signer()
                .seal(Signer.Domain.WARRANT, List.of(content(deleted)))
                .get(0);
        DeletionProof proof =
                new DeletionProof(env.self(), new Bytes(env.signer().certificate()), new Bytes(seal));
        return new Deleted(
                deleted.group(),
                Stream.concat(deleted.ids().stream(), Stream.of(proof.toWord())).toList());
    }

    /**
     * If neither this owner nor the host that asks it to delete the group can give a proof, makes that host the owner,
     * and returns true. Such a host runs the first release. Its repeated request then comes to itself, and it writes
     * the deletion into the directory under its own signature.
     */
    public boolean passesToAsker(Claim claim, NodeId asker) {
        Link link = links.up(asker);
        if (link == null || mayDelete(env.self(), claim.group()) || peers.signs(asker)) {
            return false;
        }
        Claim theirs = new Claim(claim.descriptor(), claim.epoch() + 1, link.contact(), List.of());
        // A member heeds the first, and any other daemon the second.
        messenger.send(asker, new Announce(theirs));
        messenger.send(asker, new Enlist(theirs));
        return true;
    }

    private boolean mayDelete(String host, String group) {
        return RIGHTS.stream().allMatch(right -> env.access().allows(host, right, group));
    }

    private static byte[] content(Deleted deleted) {
        return Codec.encodeValue(deleted).array();
    }
}
