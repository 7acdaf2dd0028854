package org.treecast.config;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class HostPortTest {
    @ParameterizedTest
    @CsvSource({
        "192.0.2.1:80, 192.0.2.1:80",
        "Hub.Example.org, hub.example.org:7417",
        "[::1]:9, [::1]:9",
        "[::1], [::1]:7417",
        "2001:DB8::1, [2001:db8::1]:7417",
        "[fe80::1%Eth0]:9, [fe80::1%Eth0]:9"
    })
    void readsAPeer(String text, String expected) {
        assertThat(HostPort.parse(text)).hasToString(expected);
    }

    @ParameterizedTest
    @CsvSource({"9000, [::]:9000", ":9000, [::]:9000", "*:9000, [::]:9000", "127.0.0.1:0, 127.0.0.1:0"})
    void readsWhereToListen(String text, String expected) {
        assertThat(HostPort.parseListen(text)).hasToString(expected);
    }

    @ParameterizedTest
    @CsvSource({
        "7417, not a host",
        "192.0.2.256:1, not a host",
        "a b:1, not a host",
        "a..b, not a host",
        ":1, not a host",
        "a:, not a port",
        "a:0, not a port",
        "a:65536, not a port",
        "[::1]:x, not a port",
        "[::1, not an IPv6",
        "[abc]:1, not an IPv6",
        "1:2:3, not an IPv6",
        "udp://a:1, is a URL"
    })
    void saysWhatIsWrong(String text, String cause) {
        assertThatIllegalArgumentException()
                .isThrownBy(() -> HostPort.parse(text))
                .withMessageContaining(cause);
    }
}
