package org.treecast.config;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;

import java.io.IOException;
import java.nio.charset.Charset;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

class SettingsReaderTest {
    private static final HostFacts HOST =
            new HostFacts("box", false, Path.of("/home/ann"), Path.of("/home/ann/t.sock"), 4L << 30, Map.of());
    private static final Path EXAMPLE = Path.of("treecast.yaml");

    @TempDir
    Path folder;

    @Test
    void needsNoSetUp() throws Problem {
        assertThat(options())
                .isEqualTo(new Settings(
                        OverlaySettings.defaults("box"),
                        new HostPort("::", 7417),
                        null,
                        Path.of("/home/ann/.local/state/treecast"),
                        HOST.socket()));
    }

    @Test
    void theHistoryFitsASmallHostUnlessMoreIsAskedFor() throws Problem {
        var small = new HostFacts("box", false, HOST.home(), HOST.socket(), 64 << 20, Map.of());

        var fitted = SettingsReader.read(List.of(), null, small).overlay();
        var wide = SettingsReader.read(List.of(Map.entry("window", "40MiB")), null, small)
                .overlay();
        var asked = SettingsReader.read(List.of(Map.entry("history", "1GiB")), null, small)
                .overlay();

        assertThat(List.of(fitted.historyBytes(), wide.historyBytes(), asked.historyBytes()))
                .containsExactly(16L << 20, 80L << 20, 1L << 30);
    }

    @Test
    void theLongestPrefixGivesAGroupItsLatency() throws Exception {
        Path file = write("group-latency:\n  - 239.1.2.0/24=80ms\n  - 239.1.0.0/16=200ms\n  - ff3e::/16=1s\n");

        var gateway = SettingsReader.read(List.of(), file, HOST).gateway();

        assertThat(List.of("239.1.2.3", "239.1.9.9", "ff3e::1", "239.2.0.1"))
                .map(group -> gateway.latencyOf(IpAddress.parse(group)).toMillis())
                .containsExactly(80L, 200L, 1000L, 0L);
        assertThat(GatewaySettings.NONE.withPolicyOf(gateway).latencies()).isEqualTo(gateway.latencies());
    }

    @Test
    void makesTheHostsNameFit() throws Problem {
        var odd = new HostFacts(
                "Ann's Mac" + "x".repeat(70), true, HOST.home(), HOST.socket(), HOST.heapBytes(), Map.of());

        var settings = SettingsReader.read(List.of(), null, odd);

        assertThat(settings.overlay().name()).startsWith("Ann-s-Mac").hasSize(63);
        assertThat(settings.state()).isEqualTo(Path.of("/var/lib/treecast"));
    }

    @Test
    void anOptionBeatsTheFileWhichBeatsTheDefault() throws Exception {
        Path file = write("name: a\nfanout: 3\npeer: [x, y]\n");
        var typed = List.of(Map.entry("name", "b"), Map.entry("peer", "z:1"), Map.entry("peer", "z:1,w"));

        var overlay = SettingsReader.read(typed, file, HOST).overlay();

        assertThat(overlay.name()).isEqualTo("b");
        assertThat(overlay.fanout()).isEqualTo(3);
        assertThat(overlay.peers()).containsExactly(new HostPort("z", 1), new HostPort("w", 7417));
    }

    @Test
    void theExampleHoldsTheDefaults() throws Problem {
        assertThat(read(EXAMPLE)).isEqualTo(options());
    }

    @Test
    void theExampleLoadsWithEverythingUncommented() throws Exception {
        var settings = read(write(Files.readString(EXAMPLE).replaceAll("(?m)^#(?=\\w|  -)", "")));

        assertThat(settings.overlay().peers()).hasSize(3);
        assertThat(settings.key()).isEqualTo(folder.resolve("network.key"));
    }

    @ParameterizedTest
    @EnumSource
    void theExampleShowsEverySetting(Setting setting) throws IOException {
        assertThat(Files.readString(EXAMPLE)).containsPattern("(?m)^#?" + setting.key() + ":");
    }

    @ParameterizedTest
    @CsvSource({
        "UTF-8, false",
        "UTF-8, true",
        "UTF-16LE, true",
        "UTF-16LE, false",
        "UTF-16BE, true",
        "UTF-16BE, false",
        "UTF-32LE, true",
        "UTF-32BE, true",
        "windows-1252, false"
    })
    void readsAFileHoweverItWasSaved(String charset, boolean marked) throws Exception {
        String text = (marked ? "\uFEFF" : "") + "# café\r\n\r\nMAX_LAG: 2 Seconds \t\r\nLink: TCP\r\nname: no\r\n";

        var settings = read(Files.writeString(folder.resolve("saved.yaml"), text, Charset.forName(charset)));

        assertThat(settings).isEqualTo(options("max-lag=2s", "link=tcp", "name=no"));
    }

    @Test
    void readsJson() throws Exception {
        var settings = read(write("{\n\t\"listen\": 9000, // here\n\t\"peer\": [\"[::1]:1\"], \"state\": \"~/s\",\n}"));

        assertThat(settings).isEqualTo(options("listen=9000", "peer=[::1]:1", "state=/home/ann/s"));
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "",
                " \t\r\n\n",
                "\uFEFF",
                "\uFEFF# peer: a\r\n",
                "---\n# nothing yet\n",
                "\t# indented\n",
                "{}",
                "// JSON\n",
                "peer:\n#  - a\n"
            })
    void aFileThatSetsNothingIsNamedAndChangesNothing(String text) throws Exception {
        Path file = write(text);
        List<String> warnings = new ArrayList<>();

        assertThat(SettingsReader.read(List.of(), file, HOST, warnings::add)).isEqualTo(options());
        assertThat(warnings).singleElement().asString().contains(file.toString(), "the defaults apply", "key: value");
    }

    @Test
    void aFileThatSetsSomethingDrawsNoWarning() throws Exception {
        List<String> warnings = new ArrayList<>();

        SettingsReader.read(List.of(Map.entry("name", "b")), write("name: a\n"), HOST, warnings::add);

        assertThat(warnings).isEmpty();
    }

    @ParameterizedTest
    @CsvSource({"250ms, 250", "1.5s, 1500", "1m30s, 90000", "2 min, 120000", "1H, 3600000", "PT10S, 10000"})
    void readsDurations(String text, long millis) throws Problem {
        assertThat(options("max-lag=" + text).overlay().maxLag()).isEqualTo(Duration.ofMillis(millis));
    }

    @ParameterizedTest
    @CsvSource({"64M, 67108864", "64 MiB, 67108864", "64mb, 64000000", "1.5Gi, 1610612736", "5000000, 5000000"})
    void readsSizes(String text, long bytes) throws Problem {
        assertThat(options("history=" + text).overlay().historyBytes()).isEqualTo(bytes);
    }

    @Test
    void theDefaultWindowShrinksToFitASmallHistory() throws Problem {
        assertThat(options("history=4M").overlay().windowBytes()).isEqualTo(2 << 20);
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '`', textBlock = """
            name: a;fanuot: 3           | :2: unknown setting 'fanuot'; did you mean 'fanout'?
            peers: [a]                  | :1: unknown setting 'peers'; did you mean 'peer'?
            colour: red                 | :1: unknown setting 'colour'; the settings are name, listen
            max-lag: 1s;;Max_Lag: 2s    | :3: 'max-lag' is already set on line 1
            name: a;fanout: 0           | :2: fanout: '0' will not do
            max-owned: 1.000            | :1: max-owned: '1.000' will not do
            max-lag: 5                  | :1: max-lag: '5' is not a duration
            max-lag: 1,5s               | :1: max-lag: '1,5s' is not a duration
            max-lag: 999999999999999h   | is out of range
            history: 256                | :1: history: '256' is out of range; use 4MiB to 1TiB
            history: lots               | is not a size
            window: 1G                  | more than the history of 256MiB
            link: quic                  | 'quic' is not a link mode; use auto, udp or tcp
            name: two words             | is not a daemon's name
            key:                        | :1: key: no value
            name: [a, b]                | :1: name: expected NAME
            name: &n a;state: *n        | :2: state: YAML aliases
            name: a;peer: [::1]:7417    | :2:
            name: a;fanout 3;link: tcp  | :2: not valid YAML
            access: permit all  | :1: access: 'permit all' is not a rule
            access: allow read  | 'read' is not an action; use create, join or send
            access: deny host=a/b | 'a/b' is not a name
            socket-mode: rw     | is not a mode
            http: localhost     | has no port
            directory: consul://a | is not a directory
            directory-ca: ca.pem | the directory does not use TLS
            name=a                      | :1: expected settings
            name: a;---;name: b         | :3: a second document
            {"name": "a";"fanout": 3}   | :2: not valid JSON
            """)
    void namesTheFileTheLineAndTheCause(String lines, String expected) throws IOException {
        Path file = write(lines.replace(';', '\n'));

        assertRefused(file, expected);
    }

    @Test
    void refusesWhatIsNoConfigFile() throws IOException {
        assertRefused(folder.resolve("missing"), "does not exist");
        assertRefused(folder, "cannot read");
        assertRefused(write("#".repeat(TextFile.MAX_BYTES + 1)), "larger than 1MiB");
        assertRefused(write("peer: " + "[".repeat(100_000)), "not a list or a section");
        assertRefused(write("ELF\0\0\0"), "is not text");
    }

    private static void assertRefused(Path file, String expected) {
        assertThatExceptionOfType(Problem.class)
                .isThrownBy(() -> read(file))
                .withMessageContainingAll(file.toString(), expected)
                .withMessageNotContaining("\n")
                .matches(problem -> problem.exitCode() == 2);
    }

    private Path write(String text) throws IOException {
        return Files.writeString(folder.resolve("settings.yaml"), text);
    }

    private static Settings read(Path file) throws Problem {
        return SettingsReader.read(List.of(), file, HOST);
    }

    private static Settings options(String... pairs) throws Problem {
        var options = Arrays.stream(pairs)
                .map(pair -> pair.split("=", 2))
                .map(pair -> Map.entry(pair[0], pair[1]))
                .toList();
        return SettingsReader.read(options, null, HOST);
    }

    @Test
    void aDashboardsPortAloneIsOnLoopback() throws Problem {
        assertThat(options("http=7418").operations().http()).isEqualTo(new HostPort("127.0.0.1", 7418));
        assertThat(options("http=0.0.0.0:7418").operations().http()).isEqualTo(new HostPort("0.0.0.0", 7418));
    }

    @Test
    void etcdsServersDefaultToItsPort() throws Problem {
        assertThat(options("directory=ETCD://a, etcd://b:1,[::1]")
                        .operations()
                        .etcd()
                        .servers())
                .containsExactly(new HostPort("a", 2379), new HostPort("b", 1), new HostPort("::1", 2379));
    }

    @Test
    void namesWhatWasPastedInByMistake() throws IOException {
        assertRefused(write("```yaml\nname: a\n```\n"), "Markdown code fence");
        assertRefused(write("{\"name\": \"a\\nb\\u001b[0m\"}"), "'a\\x0ab\\x1b[0m'");
    }

    @Test
    void refusesDeepNestingAtItsFirstLevel() throws IOException {
        assertRefused(write("peer: " + "[".repeat(100_000)), ":1: ");
        assertRefused(write("{\"peer\": " + "[".repeat(100_000)), ":1: peer: expected");
    }

    @ParameterizedTest
    @CsvSource({
        "25Mbit, 3125000", "25mbit, 3125000", "25 Mbit/s, 3125000", "25Mbps, 3125000", "25Mb/s, 3125000",
        "25MBIT/SEC, 3125000", "25Mbits, 3125000", "800kbit, 100000", "1Gbit, 125000000", "1.5Mbit, 187500",
        ".5Mbit, 62500", "3MB/s, 3000000", "3MBps, 3000000", "3 Mbytes/s, 3000000", "3MiB/s, 3145728",
        "1Mibit, 131072", "100000bit, 12500", "1Tbit, 125000000000"
    })
    void readsAnUplinkHoweverItIsSpelled(String text, long bytesPerSecond) throws Exception {
        assertThat(List.of(
                        options("uplink=" + text),
                        read(write("uplink: " + text + "\n")),
                        read(write("{\"uplink\": \"" + text + "\"}"))))
                .allMatch(settings -> settings.overlay().uplinkBytesPerSecond() == bytesPerSecond);
    }

    @ParameterizedTest
    @ValueSource(strings = {"25", "0", "25M", "3MB", "3MiB", "-5Mbit", "fast", "1e9bit", "2,5Mbit", "25Mbit/h"})
    void refusesAnUplinkThatIsNoRate(String text) throws IOException {
        assertRefused(write("uplink: " + text), "is not a rate; write a number and a unit, as in 800kbit");
    }

    @ParameterizedTest
    @ValueSource(strings = {"0Mbit", "25bit", "99kbit", "2Tbit", "999999999999999TB/s"})
    void refusesAnUplinkThatIsOutOfRange(String text) {
        assertThatExceptionOfType(Problem.class)
                .isThrownBy(() -> options("uplink=" + text))
                .withMessageContainingAll("--uplink", text, "is out of range; use 100kbit to 1Tbit");
    }

    @ParameterizedTest
    @ValueSource(strings = {"800 kbit/s", "1.0 Mbit/s", "25.5 Mbit/s", "1000.0 Mbit/s"})
    void aRateIsShownInAFormThatCanBeTyped(String text) {
        assertThat(Quantities.spellRate(Quantities.rate(text))).isEqualTo(text);
    }
}
