package org.treecast.overlay.auth;

import java.util.Optional;
import org.jspecify.annotations.Nullable;
import org.treecast.overlay.auth.Author.Proof;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.env.PeerCertificate;
import org.treecast.overlay.env.Signer;
import org.treecast.overlay.wire.SignedMessage;
import org.treecast.overlay.wire.SignedMessage.Stamp;

/** Checks the signature of a relayed message, and notes what it shows of its author. */
final class MessageVerifier {
    private final Environment env;
    private final CertifiedPeers peers;
    private final long incarnation;

    MessageVerifier(Environment env, CertifiedPeers peers, long incarnation) {
        this.env = env;
        this.peers = peers;
        this.incarnation = incarnation;
    }

    /** Null, and counted, if the message is forged or replayed. */
    @Nullable
    Proof verify(NodeId from, SignedMessage message) {
        Stamp stamp = message.stamp();
        byte[] content = SignedMessage.content(env.self(), stamp, message.body());
        if (!env.signer()
                .verifies(Signer.Domain.MESSAGE, from, content, message.seal().array())) {
            env.count("messages_forged");
            return null;
        }
        Optional<PeerCertificate> shown =
                stamp.certificate().flatMap(bytes -> env.signer().readCertificate(bytes.array(), from));
        if (shown.isEmpty() && stamp.certificate().isPresent()) {
            env.count("messages_forged");
            return null;
        }
        CertifiedPeer peer = shown.isPresent() ? peers.enter(from, shown.get()) : peers.find(from);
        if (peer == null) {
            return Proof.STALE;
        }
        if (!peer.admit(stamp.incarnation(), stamp.number())) {
            env.count("messages_replayed");
            return null;
        }
        peer.setSigns(true);
        peer.setHoldsOurCertificate(stamp.addressee().equals(Optional.of(incarnation)));
        if (shown.isPresent()) {
            peer.onCertificate(shown.get(), stamp.incarnation());
        } else if (!peer.incarnation().equals(Optional.of(stamp.incarnation()))) {
            peer.onOtherRun();
            return Proof.STALE;
        }
        return peer.holdsOurCertificate()
                ? Proof.CURRENT
                : stamp.addressee().isEmpty() ? Proof.FIRST_CONTACT : Proof.STALE;
    }
}
