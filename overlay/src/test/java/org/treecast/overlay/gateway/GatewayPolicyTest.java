package org.treecast.overlay.gateway;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import org.junit.jupiter.api.Test;
import org.treecast.config.GatewaySettings;
import org.treecast.config.IpAddress;
import org.treecast.config.IpPrefix;
import org.treecast.config.Rule;
import org.treecast.overlay.env.TestEnvironment;
import org.treecast.overlay.wire.Channel;
import org.treecast.overlay.wire.Contact;

class GatewayPolicyTest {
    private static final Channel NEWS = new Channel(IpAddress.parse("10.1.0.1"), IpAddress.parse("239.1.0.1"));
    private static final Channel FILMS = new Channel(IpAddress.parse("10.1.0.1"), IpAddress.parse("239.2.0.1"));
    private static final IpAddress MDNS = IpAddress.parse("224.0.0.251");
    private static final Contact OSLO = site(2, "oslo");
    private static final Contact ROME = site(3, "rome");
    private static final Contact LIMA = site(4, "lima");

    @Test
    void whatMatchesNoRuleIsAllowedWhileTheRulesOnlyDeny() {
        GatewayPolicy policy = sending("deny site=oslo");

        assertThat(policy.maySend(OSLO, NEWS)).isFalse();
        assertThat(policy.maySend(ROME, NEWS)).isTrue();
        assertThat(policy.mayReceive(OSLO, NEWS)).isTrue();
    }

    @Test
    void whatMatchesNoRuleIsDeniedOnceAnyRuleAllows() {
        GatewayPolicy policy = sending("allow group=239.1.0.0/16");

        assertThat(policy.maySend(OSLO, NEWS)).isTrue();
        assertThat(policy.maySend(OSLO, FILMS)).isFalse();
    }

    @Test
    void theFirstRuleThatMatchesDecides() {
        GatewayPolicy policy = sending("allow site=oslo group=239.1.0.0/16", "deny site=oslo", "allow");

        assertThat(policy.maySend(OSLO, NEWS)).isTrue();
        assertThat(policy.maySend(OSLO, FILMS)).isFalse();
        assertThat(policy.maySend(ROME, FILMS)).isTrue();
    }

    @Test
    void aSourceIsAnnouncedOnlyIfSomeSiteMayHaveIt() {
        GatewayPolicy policy = sending("deny site=rome", "allow site=oslo group=239.1.0.0/16");

        assertThat(policy.maySendToAny(NEWS)).isTrue();
        assertThat(policy.maySendToAny(FILMS)).isFalse();
    }

    @Test
    void aGroupOfLocalScopeCrossesOnlyIfItIsListed() {
        assertThat(sending().crosses(NEWS.group())).isTrue();
        assertThat(sending().crosses(MDNS)).isFalse();

        assertThat(policy(List.of(), List.of(IpPrefix.parse("224.0.0.251/32")), List.of())
                        .crosses(MDNS))
                .isTrue();
    }

    @Test
    void preferredTransitSitesComeFirstInTheOrderGiven() {
        GatewayPolicy policy = policy(List.of(), List.of(), List.of("lima", "rome"));

        assertThat(policy.inOrderOfPreference(List.of(OSLO, ROME, LIMA))).containsExactly(LIMA, ROME, OSLO);
    }

    @Test
    void theBuiltInForwarderPeersOnlyWithItsOwnKind() {
        assertThat(sending().canPeerWith(Optional.empty())).isTrue();
        assertThat(sending().canPeerWith(Optional.of(IpAddress.parse("192.0.2.1"))))
                .isFalse();
    }

    private static GatewayPolicy sending(String... rules) {
        return policy(Arrays.stream(rules).map(Rule::parse).toList(), List.of(), List.of());
    }

    private static GatewayPolicy policy(List<Rule> send, List<IpPrefix> localGroups, List<String> preferred) {
        return new GatewayPolicy(new GatewaySettings(
                List.of(),
                List.of(),
                true,
                64,
                send,
                List.of(),
                localGroups,
                List.of(),
                List.of(),
                false,
                preferred,
                null));
    }

    private static Contact site(int host, String name) {
        return new Contact(TestEnvironment.id(host), name, 0, 0, List.of());
    }
}
