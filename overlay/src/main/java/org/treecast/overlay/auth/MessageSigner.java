package org.treecast.overlay.auth;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import org.treecast.overlay.env.Alarm;
import org.treecast.overlay.env.Counters;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.env.Signer;
import org.treecast.overlay.wire.Bytes;
import org.treecast.overlay.wire.SignedMessage;
import org.treecast.overlay.wire.SignedMessage.Stamp;

/** Signs the messages that go through relays. Those of one loop turn share a signature. */
public final class MessageSigner {
    /** So many share one signature at most. Each doubling adds a hash to every message. */
    private static final int MAX_UNSIGNED = 64;

    private record UnsignedMessage(NodeId to, Stamp stamp, Bytes body, Consumer<Bytes> onSigned) {}

    private final Environment env;
    private final CertifiedPeers peers;
    private final long incarnation;
    private final Alarm endOfTurn;
    private final Counters.Counter signatures;
    private final List<UnsignedMessage> unsigned = new ArrayList<>();
    private long total;

    public MessageSigner(Environment env, CertifiedPeers peers, long incarnation) {
        this.env = env;
        this.peers = peers;
        this.incarnation = incarnation;
        this.endOfTurn = new Alarm(env.scheduler(), this::signAll);
        this.signatures = env.counters().named("message_signatures_made");
    }

    /** Gives back the encoded message with its signature, by the end of this loop turn. */
    public void sign(NodeId to, Bytes body, Consumer<Bytes> onSigned) {
        unsigned.add(new UnsignedMessage(to, stampFor(to), body, onSigned));
        if (unsigned.size() == MAX_UNSIGNED) {
            endOfTurn.cancel();
            signAll();
        } else {
            endOfTurn.soon();
        }
    }

    /** An addressee's numbers start from the count of all messages, so they rise even if its entry is made anew. */
    private Stamp stampFor(NodeId to) {
        total++;
        CertifiedPeer peer = peers.find(to);
        Optional<Bytes> certificate = peer != null && peer.holdsOurCertificate()
                ? Optional.empty()
                : Optional.of(new Bytes(env.signer().certificate()));
        if (peer == null) {
            return new Stamp(incarnation, total, Optional.empty(), certificate);
        }
        return new Stamp(incarnation, peer.nextNumber(total), peer.incarnation(), certificate);
    }

    private void signAll() {
        List<UnsignedMessage> drafts = List.copyOf(unsigned);
        unsigned.clear();
        signatures.increment();
        List<byte[]> seals = env.signer()
                .seal(
                        Signer.Domain.MESSAGE,
                        drafts.stream()
                                .map(draft -> SignedMessage.content(draft.to, draft.stamp, draft.body))
                                .toList());
        for (int i = 0; i < drafts.size(); i++) {
            UnsignedMessage draft = drafts.get(i);
            draft.onSigned.accept(new SignedMessage(draft.body, draft.stamp, new Bytes(seals.get(i))).toBytes());
        }
    }
}
