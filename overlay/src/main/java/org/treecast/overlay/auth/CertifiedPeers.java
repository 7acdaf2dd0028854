package org.treecast.overlay.auth;

import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import org.jspecify.annotations.Nullable;
import org.treecast.config.Action;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.env.PeerCertificate;
import org.treecast.overlay.link.Link;
import org.treecast.overlay.link.Links;
import org.treecast.overlay.link.Revocations;
import org.treecast.overlay.wire.Contact;
import org.treecast.overlay.wire.Features.Feature;

/**
 * The name that the network key has given each identity, as links and signed messages have shown it. The access rules
 * are checked against these names, and never against one that a message or a record states.
 */
public final class CertifiedPeers {
    /** Each entry takes a certificate. An invited host has only one, so it cannot flood the others out. */
    private static final int MAX_PEERS = 32_768;

    private final Environment env;
    private final Links links;
    private final Revocations revocations;
    private final Map<NodeId, CertifiedPeer> peers = new LinkedHashMap<>(16, 0.75f, true);

    public CertifiedPeers(Environment env, Links links, Revocations revocations) {
        this.revocations = revocations;
        this.env = env;
        this.links = links;
    }

    /** Empty if no certificate of that daemon has been seen. */
    public String nameOf(NodeId daemon) {
        if (daemon.equals(env.self())) {
            return env.settings().name();
        }
        CertifiedPeer peer = peers.get(daemon);
        return peer == null ? "" : peer.certificate().name();
    }

    /** Of every daemon that it has met since it started, and its own. */
    public Set<String> names() {
        Set<String> names = new TreeSet<>(Set.of(env.settings().name()));
        peers.values().forEach(peer -> names.add(peer.certificate().name()));
        return names;
    }

    /** A daemon that is unknown or revoked may do only what everybody may. */
    public boolean may(NodeId daemon, Action action, String group) {
        return env.access().allows(isRevoked(daemon) ? "" : nameOf(daemon), action, group);
    }

    /** Whether a certificate gives that identity another name than the contact states. */
    public boolean contradicts(Contact stated) {
        String name = nameOf(stated.id());
        return !name.isEmpty() && !name.equals(stated.name());
    }

    /** False for a daemon of the first release, and for one that is unknown. */
    public boolean signs(NodeId daemon) {
        CertifiedPeer peer = peers.get(daemon);
        return daemon.equals(env.self()) || (peer != null && peer.signs());
    }

    boolean isRevoked(NodeId daemon) {
        CertifiedPeer peer = peers.get(daemon);
        return peer != null && revocations.include(peer.certificate());
    }

    @Nullable
    CertifiedPeer find(NodeId daemon) {
        return peers.get(daemon);
    }

    void onConnection(Link link) {
        link.certificate()
                .ifPresent(shown -> enter(link.peer(), shown)
                        .onLinked(shown, link.contact().incarnation(), link.supports(Feature.SIGNATURES)));
    }

    /** The daemon seems to run the first release again, so its unsigned messages no longer count as forged. */
    void onRolledBack(NodeId daemon) {
        CertifiedPeer peer = peers.get(daemon);
        if (peer != null) {
            peer.onRolledBack();
        }
    }

    /** Returns the daemon's entry, which is made with this certificate if there is none. */
    CertifiedPeer enter(NodeId daemon, PeerCertificate certificate) {
        CertifiedPeer peer = peers.computeIfAbsent(daemon, unused -> new CertifiedPeer(certificate));
        if (peers.size() > MAX_PEERS) {
            // A linked daemon is kept, since a link shows its certificate only once.
            peers.keySet().stream()
                    .filter(id -> links.up(id) == null)
                    .findFirst()
                    .ifPresent(peers::remove);
            env.count("certificates_forgotten");
        }
        return peer;
    }
}
