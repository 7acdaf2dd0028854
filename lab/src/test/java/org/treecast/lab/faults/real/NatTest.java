package org.treecast.lab.faults.real;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.util.List;
import java.util.concurrent.Callable;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.treecast.lab.netns.Nat;

class NatTest extends NamespaceTest {
    @ParameterizedTest
    @ValueSource(strings = {"auto", "udp"})
    void hiddenMembersOwnSendAndHearEachOtherThoughTheirRoutersForget(String link) throws Exception {
        Nat home = internet.addNat();
        Nat office = internet.addNat();
        start("hub", "--link", link);
        DaemonProcess owner = start("home", home.host().launcher(), "--link", link);
        DaemonProcess other = start("office", office.host().launcher(), "--link", link);
        formGroup(owner);
        talk(owner);
        talk(other);
        assertThat(owner.linksTo(other, "address")).isEmpty();

        home.flushMappings();
        awaitFlow();
        home.flushMappings();
        office.flushMappings();

        assertNothingLost();
        awaitOneTree();
    }

    @ParameterizedTest
    @ValueSource(strings = {"auto", "udp"})
    void aDaemonThatIsNoMemberCarriesTheStreamsOfTwoHiddenOnes(String link) throws Exception {
        Nat office = internet.addNat();
        start("hub", "--link", link);
        DaemonProcess owner = start("home", internet.addNat().host().launcher(), "--link", link);
        DaemonProcess other = start("office", office.host().launcher(), "--link", link);
        daemons.forEach(DaemonProcess::awaitLink);
        listen(owner);
        listen(other);
        talk(owner);
        talk(other);

        office.flushMappings();

        assertNothingLost();
    }

    @Test
    void twoHomesStreamDirectlyOnThinUplinksAndGoBackThroughTheHubWhenARouterTurnsSymmetric() throws Exception {
        Nat home = internet.addNat(Duration.ofMillis(5)).keepingPorts();
        Nat office = internet.addNat(Duration.ofMillis(5)).keepingPorts();
        DaemonProcess hub = start("hub");
        DaemonProcess owner = start("home", home.host().launcher(), "--uplink", "10Mbit");
        DaemonProcess other = start("office", office.host().launcher(), "--uplink", "10Mbit");
        daemons.forEach(DaemonProcess::awaitLink);
        listen(owner);
        listen(other);
        talk(owner);

        eventually("the hub is let go").until(() -> hub.status().get("groups").isEmpty());
        assertThat(other.linksTo(owner, "punched")).containsExactly("true");
        assertThat(other.status().get("addresses")).isEmpty();
        awaitFlow();
        office.scramblingPorts().flushMappings();

        eventually("the hub relays again")
                .until(() -> !hub.status().get("groups").isEmpty());
        assertNothingLost();
    }

    @Test
    void twoHostsBehindOneRouterLinkInsideIt() throws Exception {
        Nat home = internet.addNat();
        DaemonProcess hub = start("hub");
        DaemonProcess one = start("one", home.host().launcher());
        DaemonProcess two = start("two", home.host().launcher(), "--listen", "7418");
        daemons.forEach(DaemonProcess::awaitLink);
        listen(one);
        listen(two);
        talk(one);

        eventually("the hub is let go").until(() -> hub.status().get("groups").isEmpty());

        assertThat(two.linksTo(one, "address")).singleElement().asString().startsWith("192.168.1.2:");
        assertThat(List.of(one.status(), two.status()))
                .allMatch(status -> status.get("addresses").isEmpty());
        assertNothingLost();
    }

    @Test
    void restingLinksKeepTheirMappingsOpenInRoutersThatForgetAfterThirtySeconds() throws Exception {
        Duration forgetting = Duration.ofSeconds(30);
        DaemonProcess hub = start("hub");
        DaemonProcess desk = start(
                "desk",
                internet.addNat()
                        .keepingPorts()
                        .forgettingAfter(forgetting)
                        .host()
                        .launcher());
        DaemonProcess sensor = start(
                "sensor",
                internet.addNat()
                        .keepingPorts()
                        .forgettingAfter(forgetting)
                        .host()
                        .launcher(),
                "--metered",
                "yes");
        daemons.forEach(DaemonProcess::awaitLink);
        listen(desk);
        listen(sensor);
        Callable<Boolean> rest = () -> sensor.linksTo(desk, "resting").equals(List.of("true"))
                && sensor.linksTo(hub, "resting").equals(List.of("true"));
        eventually("both links rest").until(rest);

        eventually("they go on resting")
                .atMost(Duration.ofSeconds(90))
                .during(Duration.ofSeconds(55))
                .pollInterval(Duration.ofSeconds(1))
                .until(rest);
        talk(desk);

        assertNothingLost();
        assertThat(sensor.log() + desk.log()).doesNotContain("is lost");
    }
}
