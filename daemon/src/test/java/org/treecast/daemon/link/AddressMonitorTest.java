package org.treecast.daemon.link;

import static org.assertj.core.api.Assertions.assertThat;

import io.netty.util.NetUtil;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.treecast.config.HostPort;
import org.treecast.daemon.loop.Natives;
import org.treecast.overlay.env.Transport;

class AddressMonitorTest {
    private volatile List<InetAddress> present =
            addresses("::1", "127.0.0.1", "fe80::1", "2001:db8::1", "169.254.0.1", "192.0.2.1");
    private PortHosts hosts;
    private PortHost host;

    @BeforeEach
    void start(@TempDir Path folder) throws Exception {
        hosts = new PortHosts(folder);
        host = hosts.start(Natives.WHERE_PRESENT);
    }

    @AfterEach
    void stop() {
        hosts.close();
    }

    @Test
    void theReportFollowsWhatThePortIsBoundTo() {
        assertThat(watch("::", new ArrayList<>()))
                .containsExactly("[192.0.2.1:7, [2001:db8::1]:7, 127.0.0.1:7, [::1]:7]");
        assertThat(watch("0.0.0.0", new ArrayList<>())).containsExactly("[192.0.2.1:7, 127.0.0.1:7]");
        assertThat(watch("127.0.0.2", new ArrayList<>())).containsExactly("[127.0.0.2:7]");
    }

    @Test
    void thePortReportsAtOnce() {
        List<List<HostPort>> reports = new ArrayList<>();

        host.port.watchAddresses(reports::add, () -> false, () -> false);

        assertThat(reports).containsExactly(List.of(host.address()));
    }

    @Test
    void aLostAddressIsReportedAndThenItsConnectionsEnd() throws Exception {
        ConnectionEnd end = host.connect(hosts.start(Natives.WHERE_PRESENT).address(), Transport.TCP);
        List<String> events = watch("0.0.0.0", end.closures);

        present = addresses("192.0.2.2");

        PortHosts.await().until(() -> events.size() == 3);
        assertThat(events)
                .containsExactly(
                        "[192.0.2.1:7, 127.0.0.1:7]", "[192.0.2.2:7]", "this host has lost the address 127.0.0.1");
    }

    private List<String> watch(String bound, List<String> events) {
        var address = new InetSocketAddress(NetUtil.createInetAddressFromIpAddressString(bound), 7);
        var watch = new AddressMonitor(
                host.loop,
                () -> present,
                address,
                list -> events.add(list.toString()),
                host.port.connections()::onAddressLost,
                () -> true,
                () -> false);
        host.loop.run(watch::start);
        return events;
    }

    private static List<InetAddress> addresses(String... literals) {
        return Stream.of(literals)
                .map(NetUtil::createInetAddressFromIpAddressString)
                .toList();
    }
}
