package org.treecast.lab.faults.real;

import static org.assertj.core.api.Assertions.assertThat;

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
}
