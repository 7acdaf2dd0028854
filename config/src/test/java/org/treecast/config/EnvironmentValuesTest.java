package org.treecast.config;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class EnvironmentValuesTest {
    private final List<String> warnings = new ArrayList<>();

    @TempDir
    Path folder;

    @Test
    void aVariableCountsUnlessTheFileOrAnOptionHasItsKey() throws Exception {
        Path file = Files.writeString(folder.resolve("t.yaml"), "fanout: 3\nsocket: /from/file");

        Settings settings = read(
                Map.of(
                        "TREECAST_NAME", "loses",
                        "TREECAST_FANOUT", "5",
                        "TREECAST_SOCKET", "/from/variable",
                        "TREECAST_STALL_TIMEOUT", "3s",
                        "TREECAST_UPLINK", ""),
                file,
                List.of(Map.entry("name", "wins")));

        assertThat(settings.overlay().name()).isEqualTo("wins");
        assertThat(settings.overlay().fanout()).isEqualTo(3);
        assertThat(settings.socket()).hasToString("/from/file");
        assertThat(settings.overlay().stallTimeout()).hasSeconds(3);
        assertThat(settings.overlay().uplinkBytesPerSecond()).isZero();
    }

    @Test
    void aListIsCutAtLinesAndSemicolonsAndAddressesAtCommasToo() throws Exception {
        Settings settings = read(
                Map.of(
                        "TREECAST_PEER", "a, b;c\n",
                        "TREECAST_ACCESS", "allow join host=a,b group=x\r\ndeny send host=c group=y;"),
                null,
                List.of());

        assertThat(settings.overlay().peers()).map(HostPort::host).containsExactly("a", "b", "c");
        assertThat(settings.operations().access()).hasSize(2);
    }

    @Test
    void aWrongValueNamesItsVariable() {
        assertThatExceptionOfType(Problem.class)
                .isThrownBy(() -> read(Map.of("TREECAST_METERED", "maybe"), null, List.of()))
                .withMessageStartingWith("TREECAST_METERED: 'maybe'");
    }

    @Test
    void aMisspeltVariableIsPointedOutAndThoseOfKubernetesAreNot() throws Exception {
        read(
                Map.of(
                        "TREECAST_PEERS", "a",
                        "TREECAST_JAVA_OPTS", "-Xmx1g",
                        "TREECAST_PORT", "tcp://10.0.0.1:7417",
                        "TREECAST_PORT_7417_TCP_ADDR", "10.0.0.1",
                        "TREECAST_SERVICE_HOST", "10.0.0.1"),
                null,
                List.of());

        assertThat(warnings).singleElement().asString().contains("TREECAST_PEERS", "did you mean TREECAST_PEER?");
    }

    @Test
    void aProxyMakesLinksUseTcpAndRulesOutUdp() throws Exception {
        Map<String, String> proxy = Map.of("TREECAST_PROXY", "http://proxy:3128");

        assertThat(read(proxy, null, List.of()).overlay().link()).isEqualTo(LinkMode.TCP);
        assertThatExceptionOfType(Problem.class)
                .isThrownBy(() -> read(proxy, null, List.of(Map.entry("link", "udp"))))
                .withMessageContaining("only TCP");
    }

    private Settings read(Map<String, String> environment, Path file, List<Map.Entry<String, String>> options)
            throws Problem {
        var host = new HostFacts("box", false, folder, folder.resolve("socket"), 4L << 30, environment);
        return SettingsReader.read(options, file, host, warnings::add);
    }
}
