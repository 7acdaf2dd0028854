package org.treecast.overlay.link;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.function.Consumer;
import org.treecast.overlay.env.Connection;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.env.PeerCertificate;
import org.treecast.overlay.event.LinkEvent;
import org.treecast.overlay.wire.Revocation;

/** The revoked credentials. Every daemon holds them all, and tells each daemon that it meets. */
public final class Revocations {
    /** So many fit in a frame. */
    public static final int MOST = 10_000;

    private final Environment env;
    private final Consumer<List<Revocation>> enforce;
    private final Map<String, Revocation> byName = new LinkedHashMap<>();
    private Runnable onChanged = () -> {};

    /** @param enforce takes those that are new, to pass them on and to close the links that they concern */
    Revocations(Environment env, Consumer<List<Revocation>> enforce) {
        this.env = env;
        this.enforce = enforce;
    }

    public void onChange(Runnable listener) {
        onChanged = listener;
    }

    public List<Revocation> all() {
        return List.copyOf(byName.values());
    }

    public boolean includeThisDaemon() {
        return include(env.signer().certified());
    }

    /** Puts those that are new and genuine into force. Returns whether all are in force now. */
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
            enforce.accept(news);
            onChanged.run();
        }
        if (!wasRevoked && includeThisDaemon()) {
            env.report(new LinkEvent.OwnCredentialRevoked());
        }
        return offered.stream().allMatch(this::covers);
    }

    public boolean include(PeerCertificate certificate) {
        Revocation revocation = byName.get(keyOf(certificate.name()));
        return revocation != null && certificate.issued() <= revocation.until();
    }

    /** Whether either end is revoked. A mesh tunnel shows no certificate, and is never forbidden. */
    boolean forbid(Connection connection) {
        return !byName.isEmpty()
                && connection
                        .certificate()
                        .filter(peer -> include(peer) || includeThisDaemon())
                        .isPresent();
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
