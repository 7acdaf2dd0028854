package org.treecast.overlay.gateway;

import java.time.Duration;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.treecast.config.GatewaySettings;
import org.treecast.config.IpAddress;
import org.treecast.config.IpPrefix;
import org.treecast.config.Rule;
import org.treecast.overlay.gateway.lan.GroupScope;
import org.treecast.overlay.wire.Channel;
import org.treecast.overlay.wire.Contact;
import org.treecast.overlay.wire.Message.Audience;

/** ODMT's local policy. The first rule that matches decides; what matches none is allowed, unless some rule allows. */
final class GatewayPolicy {
    private GatewaySettings settings;
    private List<IpPrefix> listed;

    GatewayPolicy(GatewaySettings settings) {
        this.settings = settings;
        this.listed = listedIn(settings);
    }

    boolean mayQuery() {
        return settings.querier();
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
        listed = listedIn(settings);
    }

    /** The ranges in local-group, and the groups that stand for the ports in broadcast-port. */
    List<IpPrefix> listed() {
        return listed;
    }

    /** An operator's forwarder has no order for broadcasts. */
    boolean ignoresBroadcastPorts() {
        return settings.forwarder() != null && !settings.broadcastPorts().isEmpty();
    }

    boolean isListed(IpAddress group) {
        for (IpPrefix range : listed) {
            if (range.contains(group)) {
                return !GroupScope.isPrivate(group);
            }
        }
        return false;
    }

    /** Whether a group may leave its LAN: any of a wide scope, and one of a local scope if it is listed. */
    boolean crosses(IpAddress group) {
        return !GroupScope.isLocal(group) || isListed(group);
    }

    /** What {@link #maySend} comes to, for the transit sites that pass the channel on. */
    Audience audienceOf(Channel channel) {
        boolean byDefault = allows(settings.send(), channel, rule -> rule.site() == null);
        List<String> exceptions = settings.send().stream()
                .map(Rule::site)
                .filter(Objects::nonNull)
                .map(name -> name.toLowerCase(Locale.ROOT))
                .distinct()
                .filter(name -> allows(settings.send(), channel, rule -> isAbout(rule, name)) != byDefault)
                .toList();
        return new Audience(channel, byDefault, exceptions);
    }

    boolean maySend(Contact to, Channel channel) {
        return allows(settings.send(), channel, rule -> isAbout(rule, to.name()));
    }

    /** If not, other sites are not even told that the source exists. */
    boolean maySendToAny(Channel channel) {
        return allows(settings.send(), channel, rule -> rule.site() == null || rule.allows());
    }

    boolean mayReceive(Contact from, Channel channel) {
        return allows(settings.receive(), channel, rule -> isAbout(rule, from.name()));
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

    private static List<IpPrefix> listedIn(GatewaySettings settings) {
        Stream<IpPrefix> ports = settings.broadcastPorts().stream()
                .filter(port -> settings.forwarder() == null)
                .map(port -> new IpPrefix(Channel.broadcastTo(port), Integer.SIZE));
        return Stream.concat(settings.localGroups().stream(), ports).toList();
    }

    private static boolean isAbout(Rule rule, String site) {
        return rule.site() == null || site.equalsIgnoreCase(rule.site());
    }

    private static boolean allows(List<Rule> rules, Channel channel, Predicate<Rule> applies) {
        IpAddress group = Channel.isBroadcast(channel.group()) ? IpAddress.BROADCAST : channel.group();
        return rules.stream()
                .filter(applies)
                .filter(rule -> rule.covers(channel.source(), group))
                .findFirst()
                .map(Rule::allows)
                .orElseGet(() -> rules.stream().noneMatch(Rule::allows));
    }
}
