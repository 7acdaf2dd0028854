package org.treecast.overlay.gateway;

import java.time.Duration;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.function.Predicate;
import org.treecast.config.GatewaySettings;
import org.treecast.config.IpAddress;
import org.treecast.config.Rule;
import org.treecast.overlay.gateway.lan.GroupScope;
import org.treecast.overlay.wire.Channel;
import org.treecast.overlay.wire.Contact;

/** ODMT's local policy. The first rule that matches decides; what matches none is allowed, unless some rule allows. */
final class GatewayPolicy {
    private GatewaySettings settings;

    GatewayPolicy(GatewaySettings settings) {
        this.settings = settings;
    }

    boolean givesTransit() {
        return settings.transit();
    }

    int maxTunnels() {
        return settings.maxTunnels();
    }

    List<String> preferredTransit() {
        return settings.preferredTransit();
    }

    /** Zero if it has none. */
    Duration latencyOf(Channel channel) {
        return settings.latencyOf(channel.group());
    }

    void set(GatewaySettings policy) {
        settings = settings.withPolicyOf(policy);
    }

    /** Whether a group may leave its LAN: any of a wide scope, and one of a local scope if it is listed. */
    boolean crosses(IpAddress group) {
        return !GroupScope.isLocal(group)
                || (!GroupScope.isPrivate(group)
                        && settings.localGroups().stream().anyMatch(listed -> listed.contains(group)));
    }

    boolean maySend(Contact to, Channel channel) {
        return allows(settings.send(), channel, rule -> isAbout(rule, to));
    }

    /** If not, other sites are not even told that the source exists. */
    boolean maySendToAny(Channel channel) {
        return allows(settings.send(), channel, rule -> rule.site() == null || rule.allows());
    }

    boolean mayReceive(Contact from, Channel channel) {
        return allows(settings.receive(), channel, rule -> isAbout(rule, from));
    }

    boolean prefers(Contact transit) {
        return settings.preferredTransit().contains(transit.name());
    }

    /** The preferred ones first, as they are listed; the others keep their order. */
    List<Contact> inOrderOfPreference(List<Contact> transits) {
        return transits.stream()
                .sorted(Comparator.comparingInt(
                        each -> prefers(each) ? settings.preferredTransit().indexOf(each.name()) : Integer.MAX_VALUE))
                .toList();
    }

    /** Where this site's tunnels end; empty with the built-in forwarder. */
    Optional<IpAddress> endpoint() {
        return Optional.ofNullable(settings.forwarder()).map(GatewaySettings.Command::address);
    }

    boolean canPeerWith(Optional<IpAddress> theirs) {
        return endpoint().map(IpAddress::isV4).equals(theirs.map(IpAddress::isV4));
    }

    private static boolean isAbout(Rule rule, Contact site) {
        return rule.site() == null || site.name().equalsIgnoreCase(rule.site());
    }

    private static boolean allows(List<Rule> rules, Channel channel, Predicate<Rule> applies) {
        return rules.stream()
                .filter(applies)
                .filter(rule -> rule.covers(channel.source(), channel.group()))
                .findFirst()
                .map(Rule::allows)
                .orElseGet(() -> rules.stream().noneMatch(Rule::allows));
    }
}
