package org.treecast.daemon.bridge;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import java.util.Objects;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.treecast.daemon.bridge.Endpoint.Direction;

class EndpointTest {
    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            udp://@239.1.1.1:5000                               | UDP 239.1.1.1 - 5000 []
            UDP://@:5000                                        | UDP  - 5000 []
            udp://:5000/                                        | UDP  - 5000 []
            Rtp://@239.1.1.1%eth0.7:5004                        | RTP 239.1.1.1 eth0.7 5004 []
            udp://10.0.0.5@232.1.1.1:5000?sources=10.0.0.6      | UDP 232.1.1.1 - 5000 [10.0.0.5, 10.0.0.6]
            udp://[2001:db8::5]@[ff3e::1%eth0]:5000             | UDP ff3e::1 eth0 5000 [2001:db8::5]
            udp://cam:5000?pkt_size=1316&fifo_size=9&reuse      | UDP cam - 5000 []
            udp://cam:5000/?overrun_nonfatal=1&                 | UDP cam - 5000 []
            """)
    void playersAddressesMeanWhatTheyMeanThere(String url, String meaning) {
        Endpoint read = Endpoint.parse(Direction.FROM, url);

        assertThat("%s %s %s %d %s"
                        .formatted(
                                read.scheme(),
                                read.host(),
                                Objects.toString(read.device(), "-"),
                                read.port(),
                                read.options().sources().stream().sorted().toList()))
                .isEqualTo(meaning);
        assertThat(Endpoint.parse(Direction.FROM, read.url())).isEqualTo(read);
    }

    @Test
    void aLineOfAChannelListMayKeepItsLineEnd() {
        assertThat(Endpoint.parse(Direction.FROM, "udp://@239.1.1.1:5000\r").url())
                .isEqualTo("udp://@239.1.1.1:5000");
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '"', textBlock = """
            FROM | udp://@239.1.1.1                             | a port from 1 to 65535
            FROM | udp://@239.1.1:5000                          | 239.1.1 is cut short
            FROM | udp://@239.1.1.1:5000%eth0                   | %INTERFACE before the colon
            FROM | udp://h:1?source=10.0.0.5                    | did you mean 'sources'?
            FROM | udp://h:1?timeout=5                          | unknown option 'timeout'
            FROM | udp://h:1?sources=                           | is not an IP address
            FROM | udp://239.1.1.1@232.1.1.1:1                  | is no host's address
            FROM | udp://h:1/ttl=3                              | begin it with '?'
            FROM | udp://h%eth0:1?localaddr=10.0.0.1            | two interfaces
            FROM | http://h:1/tv                                | only served
            FROM | rtp://h:65535                                | RTCP needs the next port
            TO   | udp://10.0.0.5@232.1.1.1:1                   | name them in the 'from' address
            TO   | udp://h:1?ttl=256                            | ttl '256' will not do
            TO   | udp://h:1?dscp=64                            | from 0 to 63
            TO   | udp://h:1?ttl=1&TTL=2                        | given twice
            TO   | http://h:1/tv?ttl=3                          | takes no user or options
            TO   | http://%eth1:1/tv                            | takes no interface
            TO   | http://[::%eth1]:1/tv                        | only a link-local address
            TO   | srt://h:1                                    | http://HOST:PORT/PATH
            """)
    void aWrongAddressIsRefusedWithItsCure(Direction direction, String url, String cure) {
        assertThatIllegalArgumentException()
                .isThrownBy(() -> Endpoint.parseTyped(direction, url))
                .withMessageContaining(cure);
    }
}
