package org.treecast.overlay.link;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.env.PeerCertificate;
import org.treecast.overlay.event.LinkEvent;
import org.treecast.overlay.wire.Frame.Revoked;
import org.treecast.overlay.wire.Revocation;

/** The revoked credentials. Every daemon holds them all, and tells each daemon that it meets. */
public final class Revocations {
    /** So many fit in a frame. */
    public static final int MOST = 10_000;

    private final Environment env;
    private final Links links;
    private final Map<String, Revocation> byName = new LinkedHashMap<>();
    private Runnable onChanged = () -> {};

    Revocations(Environment env, Links links) {
        this.env = env;
        this.links = links;
    }

    public void onChange(Runnable listener) {
        onChanged = listener;
    }

    public List<Revocation> all() {
        return List.copyOf(byName.values());
    }

    public boolean includeThisDaemon() {
        return include(env.signer().pass());
    }

    /** Spreads those that are news, and drops the links that they concern. Returns whether all are in force now. */
    public boolean add(List<Revocation> offered) {
        boolean wasRevoked = includeThisDaemon();
        List<Revocation> news = new ArrayList<>();
        for (Revocation each : offered) {
            if (!covers(each) && accepts(each)) {
                byName.put(keyOf(each.name()), each);
                news.add(each);
                env.report(new LinkEvent.HostRevoked(each.name()));
            }
        }
        if (!news.isEmpty()) {
            links.allUp().forEach(link -> link.send(new Revoked(news)));
            links.closeWhere(pass -> include(pass) || includeThisDaemon());
            onChanged.run();
        }
        if (!wasRevoked && includeThisDaemon()) {
            env.report(new LinkEvent.OwnCredentialRevoked());
        }
        return offered.stream().allMatch(this::covers);
    }

    public boolean include(PeerCertificate pass) {
        Revocation revocation = byName.get(keyOf(pass.name()));
        return revocation != null && pass.issued() <= revocation.until();
    }

    void tell(PeerSession circuit) {
        if (!byName.isEmpty()) {
            circuit.send(new Revoked(all()));
        }
    }

    private boolean covers(Revocation revocation) {
        return include(new PeerCertificate(revocation.name(), revocation.until()));
    }

    private boolean accepts(Revocation revocation) {
        if (byName.size() == MOST && !byName.containsKey(keyOf(revocation.name()))) {
            env.count("revocations_dropped_too_many");
            return false;
        }
        if (!env.signer()
                .isOfTheNetwork(
                        Revocation.content(revocation.name(), revocation.until()),
                        revocation.signature().array())) {
            env.count("revocations_forged");
            return false;
        }
        return true;
    }

    private static String keyOf(String name) {
        return name.toLowerCase(Locale.ROOT);
    }
}
