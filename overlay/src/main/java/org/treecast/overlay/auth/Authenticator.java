package org.treecast.overlay.auth;

import static org.treecast.overlay.env.Nanos.seconds;

import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.BiPredicate;
import org.jspecify.annotations.Nullable;
import org.treecast.overlay.auth.Author.Proof;
import org.treecast.overlay.env.Alarm;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.env.PeerCertificate;
import org.treecast.overlay.env.Signer;
import org.treecast.overlay.link.Link;
import org.treecast.overlay.link.Links;
import org.treecast.overlay.wire.Frame.Routed;
import org.treecast.overlay.wire.Message;
import org.treecast.overlay.wire.Message.Fetch;
import org.treecast.overlay.wire.Message.Identify;
import org.treecast.overlay.wire.Message.Repair;
import org.treecast.overlay.wire.Message.Tallied;
import org.treecast.overlay.wire.Messenger;
import org.treecast.overlay.wire.SignedMessage;
import org.treecast.overlay.wire.SignedMessage.Stamp;

/** Decides whether a message that has arrived is to be handled: who wrote it, and whether that host may say so. */
public final class Authenticator {
    /** How long {@link #keepLinkTo} holds a link: several of the longest intervals between a member's reports. */
    private static final long LINK_HOLD_TIME = seconds(60);

    private final Environment env;
    private final Links links;
    private final Messenger outlet;
    private final CertifiedPeers peers;
    private final CertificateFetcher fetcher;
    private final Map<Class<?>, BiPredicate<Author, Message>> checks = new HashMap<>();
    /** For each link that {@link #keepLinkTo} holds, the alarm that releases it. The number of links bounds it. */
    private final Map<NodeId, Alarm> keptLinks = new HashMap<>();
    /** The daemons that were sent an {@link Identify} in this loop turn. */
    private final Set<NodeId> introducedTo = new HashSet<>();

    public Authenticator(Environment env, Links links, CertifiedPeers peers, Messenger outlet) {
        this.env = env;
        this.links = links;
        this.outlet = outlet;
        this.peers = peers;
        this.fetcher = new CertificateFetcher(env, links, peers, outlet);
        links.onEachConnection(link -> {
            peers.onConnection(link);
            fetcher.onIdentified(link.peer());
        });
    }

    /** Repairs and receipts are as frequent as the data that they serve, and are never signed. */
    public static boolean isDataPath(Message message) {
        return message instanceof Fetch || message instanceof Repair || message instanceof Tallied;
    }

    public CertificateFetcher certificateFetcher() {
        return fetcher;
    }

    /**
     * Drops other daemons' messages of this type unless they pass the check. A type with no check is taken from any
     * author, even an anonymous one. If an author fails for want of proof it is asked for some, so that its repeat
     * passes.
     */
    public <M extends Message> void require(Class<M> type, BiPredicate<Author, M> check) {
        checks.put(type, (author, message) -> check.test(author, type.cast(message)));
    }

    /**
     * Each refusal is counted.
     *
     * @param message what the frame carries
     * @param hasTrailer whether any bytes follow the message's fields
     */
    public boolean admits(Routed routed, Message message, boolean hasTrailer) {
        NodeId from = routed.path().get(0);
        Proof proof = prove(routed, message, hasTrailer);
        if (proof == null) {
            return false;
        }
        if (peers.isRevoked(from)) {
            env.count("messages_dropped_revoked");
            return false;
        }
        if (proof == Proof.STALE) {
            introduceTo(from);
        } else if (proof != Proof.NONE) {
            fetcher.onIdentified(from);
        }
        return isAuthorised(new Author(env.access(), from, peers.nameOf(from), proof), message);
    }

    /** An {@link Identify} is sent only for its signature, which has been checked by now. */
    public void onIdentify(NodeId from, Identify identify) {
        if (identify.wantsAnswer()) {
            introduceTo(from);
        }
    }

    /** Null, and counted, for a forgery. */
    private @Nullable Proof prove(Routed routed, Message message, boolean hasTrailer) {
        NodeId from = routed.path().get(0);
        if (routed.path().size() == 1) {
            return Proof.CURRENT;
        } else if (isDataPath(message)) {
            return Proof.NONE;
        } else if (hasTrailer) {
            return verify(from, SignedMessage.parse(routed.message()));
        } else if (peers.signs(from)) {
            env.count("messages_dropped_unsigned");
            fetcher.onUnsigned(from);
            return null;
        }
        return Proof.NONE;
    }

    /** Null, and counted, if the message is forged or replayed. */
    private @Nullable Proof verify(NodeId from, SignedMessage message) {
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
        return peer.onSigned(stamp, shown, links.incarnation());
    }

    private boolean isAuthorised(Author author, Message message) {
        BiPredicate<Author, Message> check = checks.get(message.getClass());
        boolean authorised = check == null || check.test(author, message);
        if (author.neededProof() && !peers.signs(author.id())) {
            keepLinkTo(author.id());
        }
        if (authorised) {
            return true;
        }
        if (!author.neededProof() || author.proof() == Proof.CURRENT) {
            env.count("messages_denied");
        } else if (author.proof() == Proof.NONE) {
            env.count("messages_dropped_anonymous");
            fetcher.onUnsigned(author.id());
        } else {
            env.count(author.isAnonymous() ? "messages_dropped_anonymous" : "messages_denied");
            introduceTo(author.id());
        }
        return false;
    }

    /** Any signed message tells its addressee this daemon's incarnation, and whether it lacks their certificate. */
    private void introduceTo(NodeId daemon) {
        if (introducedTo.add(daemon)) {
            env.scheduler().soon(() -> introducedTo.remove(daemon));
            outlet.send(daemon, new Identify(false));
        }
    }

    /** A daemon of the first release cannot sign, so only its link proves its name. That link is kept open. */
    private void keepLinkTo(NodeId daemon) {
        Link link = links.up(daemon);
        if (link != null) {
            keptLinks.computeIfAbsent(daemon, unused -> keep(link)).in(LINK_HOLD_TIME);
        }
    }

    private Alarm keep(Link link) {
        Link.Hold hold = link.hold(null);
        return new Alarm(env.scheduler(), () -> {
            keptLinks.remove(link.peer());
            hold.release();
        });
    }
}
