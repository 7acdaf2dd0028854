package org.treecast.lab.gateway;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.HexFormat;
import org.junit.jupiter.api.Test;
import org.treecast.config.IpAddress;
import org.treecast.lab.scenarios.Forger;
import org.treecast.overlay.wire.Channel;
import org.treecast.overlay.wire.Codec;
import org.treecast.overlay.wire.Contact;
import org.treecast.overlay.wire.Message.Unsubscribe;

/** A gateway that runs altered code. */
class ImpostorTest extends Sites {
    private final IpAddress group = Ip.V4.anySource(1);

    @Test
    void itCannotEndAnotherSitesFeed() {
        Post a = gateway("a");
        Post b = gateway("b");
        Forger forger = new Forger(gateway("c").host);
        Appliance sender = host(Ip.V4, "a").stream(group);
        Appliance listener = host(Ip.V4, "b").join(group);
        runFor(3);

        forger.sayAs(b.host, a.host, new Unsubscribe(new Channel(sender.address, group)));
        runFor(0.1);

        assertThat(flows(sender, listener)).isTrue();
        assertThat(b.counter("feeds_lost")).isZero();
    }

    @Test
    void itCannotPassTheReceiveRulesUnderAnotherSitesName() {
        Post a = gateway("a");
        Post c = gateway("c", "receive=allow site=b");
        Appliance sender = host(Ip.V4, "a").stream(group);
        runFor(3);
        Contact real = c.host.node().neighbours().get(0);
        Contact posing = new Contact(real.id(), "b", real.incarnation(), real.version(), real.addresses());

        a.host.node()
                .directory()
                .publish(
                        "sources/" + group,
                        HexFormat.of().formatHex(sender.address.bytes()),
                        Codec.encodeValue(posing));
        runFor(1);
        Appliance listener = host(Ip.V4, "c").join(group);
        runFor(3);

        assertThat(listener.numbersFrom(sender)).isEmpty();
        assertThat(c.counter("grants_dropped_false_name")).isPositive();
    }
}
