package org.treecast.lab.fuzz;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.function.Function;
import java.util.stream.Stream;
import org.treecast.config.AccessRule;
import org.treecast.config.HostPort;
import org.treecast.config.IpAddress;
import org.treecast.config.IpPrefix;
import org.treecast.config.Rule;
import org.treecast.daemon.bridge.Endpoint;
import org.treecast.overlay.app.GroupRef;

/** Whatever names a host, a network or a group. What is accepted must read back from its own spelling. */
final class AddressTarget implements Target {
    @Override
    public List<byte[]> samples() {
        return Stream.of(
                        "hub.example.org:7417",
                        "[fe80::1%eth0]:1",
                        "2001:db8::/32",
                        "::ffff:192.0.2.1",
                        "10.1.0.0/16",
                        "udp://239.1.2.3%eth0:5000",
                        "udp://[::1]:9",
                        "rtp://10.0.0.5@232.1.2.3:5004?sources=10.0.0.6,10.0.0.7&localaddr=10.0.0.1&pkt_size=1316",
                        "udp://@:5000?ttl=9&dscp=46&buffer_size=65535",
                        "http://[::]:8080/tv/1.ts",
                        "10.0.0.5@232.1.2.3",
                        "10.0.0.1:7417/52",
                        "deny site=a source=10.0.0.0/8 group=ff3e::/16",
                        "allow join,send host=a*,b group=q.*")
                .map(text -> text.getBytes(UTF_8))
                .toList();
    }

    @Override
    public void read(byte[] input) {
        String text = new String(input, UTF_8);
        roundTrip(text, HostPort::parse, String::valueOf);
        roundTrip(text, HostPort::parseListen, String::valueOf);
        roundTrip(text, IpAddress::parse, String::valueOf);
        roundTrip(text, IpPrefix::parse, String::valueOf);
        roundTrip(text, GroupRef::parseOrChannel, String::valueOf);
        for (Endpoint.Direction direction : Endpoint.Direction.values()) {
            roundTrip(text, url -> Endpoint.parse(direction, url), Endpoint::url);
        }
        roundTrip(text, Rule::parse, rule -> text);
        roundTrip(text, AccessRule::parse, rule -> text);
    }

    private static <T> void roundTrip(String text, Function<String, T> parser, Function<T, String> spelling) {
        T value;
        try {
            value = parser.apply(text);
        } catch (IllegalArgumentException refusal) {
            assertThat(refusal)
                    .isExactlyInstanceOf(IllegalArgumentException.class)
                    .hasMessageContaining("; ");
            return;
        }
        assertThat(parser.apply(spelling.apply(value))).isEqualTo(value);
    }
}
