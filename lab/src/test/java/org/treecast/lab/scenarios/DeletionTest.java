package org.treecast.lab.scenarios;

import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.treecast.config.Delivery;
import org.treecast.config.TreeKind;
import org.treecast.lab.sim.Hearer;
import org.treecast.lab.sim.Host;
import org.treecast.lab.sim.SimulatedNetwork;
import org.treecast.overlay.app.Refusal;
import org.treecast.overlay.env.Signer;
import org.treecast.overlay.wire.Bytes;
import org.treecast.overlay.wire.Codec;
import org.treecast.overlay.wire.DeletionProof;
import org.treecast.overlay.wire.Message.Deleted;

/** The founder of group g has died, and its members a, b and c may not create it. The admin may, and is no member. */
class DeletionTest {
    private final SimulatedNetwork network = SimulatedNetwork.line("a", "b", "c", "admin", "founder");
    private final Host admin = network.host("admin");
    private final Host b = network.host("b");
    private final Host c = network.host("c");
    private Map<String, Hearer> hearers;
    private String id;

    @BeforeEach
    void outliveTheFounder() {
        network.hosts().forEach(host -> host.daemon().setRules("allow create host=admin,founder"));
        network.start();
        id = network.await(network.host("founder").create("g", TreeKind.MST, Delivery.LIVE))
                .value()
                .id();
        admin.crash();
        hearers = network.allJoin("g");
        hearers.remove("founder");
        admin.start();
        network.runFor(ofSeconds(5));
        network.host("founder").crash();
        network.runFor(ofSeconds(5));
    }

    @Test
    void aNewcomerStillJoins() {
        network.await("it joins", admin.join("g")::hasJoined);

        assertThat(admin.group("g").orElseThrow().info().id()).isEqualTo(id);
    }

    @Test
    void theAskersWarrantEndsTheGroupEvenForAMemberThatReturnsAfterTheAskerHasGone() {
        Host away = network.hosts("a", "b", "c").stream()
                .filter(host -> !network.owners("g").contains(host.name()))
                .findFirst()
                .orElseThrow();
        away.goOffline();
        away.freeze();
        network.runFor(ofSeconds(20));

        assertThat(network.await(admin.delete("g")).isOk()).isTrue();
        network.runFor(ofSeconds(2));
        admin.crash();
        network.runFor(ofSeconds(150));
        away.comeOnline();
        away.thaw();

        network.await("every join ends", () -> hearers.values().stream().allMatch(each -> each.ending() != null));
        assertThat(hearers.values()).allMatch(each -> each.ending().code() == Refusal.Code.NO_GROUP);
    }

    @Test
    void aWarrantHoldsOnlyFromAHostThatMayCreateAndOnlyForWhatItSigned() {
        Forger forger = new Forger(c);
        Deleted wanted = new Deleted("g", List.of(id));

        forger.say(b, warranted(c, c, wanted));
        forger.say(b, warranted(c, admin, wanted));
        forger.say(b, warranted(admin, admin, new Deleted("h", List.of(id))));
        forger.say(b, warranted(admin, admin, new Deleted("g", List.of("earlier:1/1"))));
        forger.say(b, new Deleted("g", List.of(id, "warrant:!")));
        b.daemon().revoke("founder");
        forger.say(b, warranted(network.host("founder"), network.host("founder"), wanted));
        network.runFor(ofSeconds(1));
        assertThat(b.group("g")).isPresent();
        assertThat(b.counter("messages_denied")).isEqualTo(6);

        forger.say(b, warranted(admin, admin, wanted));
        network.runFor(ofSeconds(1));
        assertThat(b.group("g")).isEmpty();
    }

    /** A deletion of the present group, with a warrant over whatever was signed. */
    private Deleted warranted(Host signer, Host certified, Deleted signed) {
        byte[] seal = signer.daemon()
                .signer()
                .seal(Signer.Domain.WARRANT, List.of(Codec.encodeValue(signed).array()))
                .get(0);
        DeletionProof warrant = new DeletionProof(
                signer.id(), new Bytes(certified.daemon().signer().certificate()), new Bytes(seal));
        return new Deleted("g", List.of(id, warrant.toWord()));
    }
}
