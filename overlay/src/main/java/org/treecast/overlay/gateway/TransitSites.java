package org.treecast.overlay.gateway;

import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.treecast.overlay.directory.Directory;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.wire.Contact;
import org.treecast.overlay.wire.Message.Subscribe;

/** Offers this site for transit if its policy says so, and knows the sites to which a request can be redirected. */
final class TransitSites {
    private static final int MAX_OFFERED = 16;

    private final Environment env;
    private final GatewayPolicy policy;
    private final SourceResolver resolver;
    private final Tunnels tunnels;
    private final Map<String, List<Contact>> preferred = new LinkedHashMap<>();
    private final List<Directory.Handle> records = new ArrayList<>();
    private boolean closed;

    TransitSites(Environment env, GatewayPolicy policy, SourceResolver resolver, Tunnels tunnels) {
        this.env = env;
        this.policy = policy;
        this.resolver = resolver;
        this.tunnels = tunnels;
        onPolicyChanged();
    }

    boolean includeThisSite() {
        return !closed && policy.givesTransit();
    }

    void onPolicyChanged() {
        records.forEach(Directory.Handle::cancel);
        records.clear();
        preferred.clear();
        for (String name : policy.preferredTransit()) {
            preferred.put(name, List.of());
            records.add(resolver.watchTransit(name, sites -> preferred.put(name, sites)));
        }
        if (policy.givesTransit()) {
            records.add(resolver.offerTransit());
        }
    }

    void close() {
        closed = true;
        records.forEach(Directory.Handle::cancel);
    }

    /**
     * The preferred sites; then those that have the channel from here; then, at the source's gateway, those that could
     * have it over the tunnels that they have.
     */
    List<Contact> redirect(Subscribe request, List<Tunnel> children) {
        Map<NodeId, Contact> sites = new LinkedHashMap<>();
        preferred.values().forEach(named -> named.forEach(site -> sites.put(site.id(), site)));
        List<Tunnel> fed = new ArrayList<>(children);
        Collections.rotate(fed, env.random().nextInt(Math.max(1, fed.size())));
        if (request.origin().id().equals(env.self())
                && fed.size() < env.settings().fanout()) {
            tunnels.all().stream().filter(Tunnel::feeds).forEach(fed::add);
        }
        fed.stream()
                .filter(Tunnel::peerGivesTransit)
                .forEach(tunnel -> sites.putIfAbsent(tunnel.peerId(), tunnel.peer()));
        sites.remove(request.asker().id());
        return sites.values().stream()
                .filter(site -> policy.maySend(site, request.channel()))
                .limit(MAX_OFFERED)
                .toList();
    }
}
