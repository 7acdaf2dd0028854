package org.treecast.config;

import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Builds {@link Settings} from options, a config file, the environment and the defaults. The first of these wins. */
public final class SettingsReader {
    private static final int MAX_FANOUT = 1000;
    private static final int MAX_OWNED = 1_000_000;
    private static final int MAX_CAPTURE_HOPS = 32;
    private static final int MAX_TUNNELS = 10_000;
    private static final int MAX_LANS = 256;
    private static final long MIN_HISTORY_BYTES = 4L << 20;
    private static final long MIN_WINDOW_BYTES = 64L << 10;

    private final GivenValues given;
    private final HostFacts host;

    private SettingsReader(Map<Setting, List<Value>> given, HostFacts host) {
        this.given = new GivenValues(given, host.home());
        this.host = host;
    }

    /**
     * @param options keys and values in the order typed. An option replaces all that the file says of its key, and of
     *     an option that is not repeatable the last counts.
     */
    public static Settings read(List<Map.Entry<String, String>> options, @Nullable Path file, HostFacts host)
            throws Problem {
        return read(options, file, host, warning -> {});
    }

    /** @param warnings told of what is allowed, but may well be a mistake */
    public static Settings read(
            List<Map.Entry<String, String>> options, @Nullable Path file, HostFacts host, Consumer<String> warnings)
            throws Problem {
        Map<Setting, List<Value>> typed = new EnumMap<>(Setting.class);
        for (Map.Entry<String, String> option : options) {
            String origin = "--" + option.getKey();
            typed.computeIfAbsent(Setting.named(option.getKey(), origin), setting -> new ArrayList<>())
                    .add(new Value(option.getValue(), origin, Path.of("").toAbsolutePath()));
        }
        Map<Setting, List<Value>> given = EnvironmentValues.read(host.environment(), warnings);
        if (file != null) {
            given.putAll(ConfigFile.read(file, warnings));
        }
        given.putAll(typed);
        return new SettingsReader(given, host).settings();
    }

    private Settings settings() throws Problem {

        return new Settings(
                overlay(),
                given.one(
                        Setting.LISTEN,
                        HostPort::parseListen,
                        new HostPort(Settings.EVERY_ADDRESS, Settings.DEFAULT_PORT)),
                given.pathIfAny(Setting.KEY),
                given.path(Setting.STATE, host.state()),
                given.path(Setting.SOCKET, host.socket()),
                gateway(),
                operations());
    }

    /** The default history: a quarter of the heap on a small host, but large enough for a configured window. */
    private long fittedHistory(OverlaySettings usual) throws Problem {
        long window = given.one(Setting.WINDOW, text -> Quantities.bytes(text, MIN_WINDOW_BYTES), 0L);
        long wholeMebibytes = (host.heapBytes() / 4) >> 20 << 20;
        return Math.min(usual.historyBytes(), Math.max(Math.max(wholeMebibytes, MIN_HISTORY_BYTES), 2 * window));
    }

    private OverlaySettings overlay() throws Problem {
        OverlaySettings usual = OverlaySettings.defaults(DaemonName.fit(host.name()));
        long history =
                given.one(Setting.HISTORY, text -> Quantities.bytes(text, MIN_HISTORY_BYTES), fittedHistory(usual));
        return new OverlaySettings(
                given.one(Setting.NAME, DaemonName::parse, usual.name()),
                given.words(Setting.PEER, HostPort::parse),
                given.words(Setting.ADVERTISE, HostPort::parse),
                link(),
                given.one(Setting.FANOUT, text -> Quantities.count(text, 1, MAX_FANOUT), usual.fanout()),
                given.one(Setting.UPLINK, Quantities::rate, usual.uplinkBytesPerSecond()),
                isMetered(),
                given.one(Setting.STALL_TIMEOUT, Quantities::duration, usual.stallTimeout()),
                given.one(Setting.MAX_LAG, Quantities::duration, usual.maxLag()),
                history,
                given.one(Setting.WINDOW, text -> window(text, history), Math.min(usual.windowBytes(), history / 2)),
                given.one(Setting.MAX_OWNED, text -> Quantities.count(text, 1, MAX_OWNED), usual.maxOwned()),
                new TreeSettings(
                        given.one(Setting.MESH, MeshMode::parse, usual.trees().mesh()),
                        given.one(
                                Setting.CAPTURE_HOPS,
                                text -> Quantities.count(text, 1, MAX_CAPTURE_HOPS),
                                usual.trees().captureHops()),
                        given.one(
                                Setting.CAPTURE_DETOUR,
                                text -> Quantities.duration(text, Duration.ofMillis(1)),
                                usual.trees().captureDetour())));
    }

    /** A proxy carries only TCP. */
    private LinkMode link() throws Problem {
        LinkMode link = given.one(Setting.LINK, LinkMode::parse, LinkMode.AUTO);
        Value proxy = given.last(Setting.PROXY);
        if (proxy != null && link == LinkMode.UDP) {
            throw proxy.refused("a proxy carries only TCP, and link is udp; leave one of the two out");
        }
        return proxy == null ? link : LinkMode.TCP;
    }

    private boolean isMetered() throws Problem {
        return given.one(Setting.METERED, SettingsReader::yesOrNo, false);
    }

    private GatewaySettings gateway() throws Problem {
        List<String> lans = given.words(Setting.LAN, GatewaySettings::interfaceName);
        if (lans.size() > MAX_LANS) {
            throw Problem.usage("lan: " + lans.size() + " interfaces are too many; give at most " + MAX_LANS);
        }
        return new GatewaySettings(
                lans,
                given.words(Setting.LAN_PREFIX, GatewaySettings::sources),
                given.one(Setting.QUERIER, SettingsReader::yesOrNo, true),
                given.one(
                        Setting.MAX_TUNNELS,
                        text -> Quantities.count(text, 0, MAX_TUNNELS),
                        GatewaySettings.NONE.maxTunnels()),
                given.each(Setting.SEND, Rule::parse),
                given.each(Setting.RECEIVE, Rule::parse),
                given.words(Setting.LOCAL_GROUP, GatewaySettings::groups),
                given.words(Setting.BROADCAST_PORT, text -> Quantities.count(text, 1, 65_535)),
                given.words(Setting.GROUP_LATENCY, GroupLatency::parse),
                given.one(Setting.TRANSIT, SettingsReader::yesOrNo, !lans.isEmpty() && !isMetered()),
                given.words(Setting.PREFER_TRANSIT, DaemonName::parse),
                forwarder());
    }

    private GatewaySettings.@Nullable Command forwarder() throws Problem {
        List<String> words = new ArrayList<>(given.each(Setting.FORWARDER, text -> text));
        Value address = given.last(Setting.FORWARDER_ADDRESS);
        if (words.isEmpty()) {
            if (address != null) {
                throw address.refused("there is no forwarder; name its program in forwarder, or leave this out");
            }
            return null;
        }
        Value program = given.first(Setting.FORWARDER);
        if (address == null) {
            throw program.refused("its address is missing; set forwarder-address to where other sites' tunnels end");
        }
        if (program.text().contains("/")) {
            words.set(0, program.asPath(host.home()).toString());
        }
        return new GatewaySettings.Command(List.copyOf(words), address.as(IpAddress::parse));
    }

    private Operations operations() throws Problem {
        Operations usual = Operations.DEFAULTS;
        return new Operations(
                given.each(Setting.ACCESS, AccessRule::parse),
                given.one(Setting.SOCKET_MODE, Operations::mode, usual.socketMode()),
                given.ifAny(Setting.SOCKET_GROUP, text -> text),
                given.ifAny(Setting.HTTP, Operations::httpAddress),
                given.words(Setting.HTTP_HOST, text -> HostPort.parse(text).host()),
                new LogSettings(
                        given.one(
                                Setting.LOG_FORMAT,
                                LogSettings.Format::parse,
                                usual.log().format()),
                        given.one(
                                Setting.LOG_LEVEL,
                                LogSettings.Level::parse,
                                usual.log().level())),
                etcd(),
                given.ifAny(Setting.PROXY, ProxyUrl::parse));
    }

    private @Nullable EtcdSettings etcd() throws Problem {
        EtcdSettings etcd = given.one(Setting.DIRECTORY, EtcdSettings::parse, Optional.<EtcdSettings>empty())
                .orElse(null);
        for (Setting file : List.of(Setting.DIRECTORY_CA, Setting.DIRECTORY_CERT, Setting.DIRECTORY_KEY)) {
            if (given.last(file) != null && (etcd == null || !etcd.tls())) {
                throw given.first(file)
                        .refused("the directory does not use TLS;"
                                + " set directory to etcds://HOST:PORT, or leave this out");
            }
        }
        Path certificate = given.pathIfAny(Setting.DIRECTORY_CERT);
        Path key = given.pathIfAny(Setting.DIRECTORY_KEY);
        if ((certificate == null) != (key == null)) {
            throw given.first(key == null ? Setting.DIRECTORY_CERT : Setting.DIRECTORY_KEY)
                    .refused("it is one of a pair; set both directory-cert and directory-key");
        }
        return etcd == null
                ? null
                : new EtcdSettings(etcd.servers(), etcd.tls(), given.pathIfAny(Setting.DIRECTORY_CA), certificate, key);
    }

    private static boolean yesOrNo(String text) {
        return switch (Spelling.canonical(text)) {
            case "yes", "true", "on" -> true;
            case "no", "false", "off" -> false;
            default -> throw new IllegalArgumentException(Spelling.quote(text) + " will not do; use yes or no");
        };
    }

    private static long window(String text, long history) {
        long window = Quantities.bytes(text, MIN_WINDOW_BYTES);
        if (window > history) {
            throw new IllegalArgumentException(Spelling.quote(text) + " is more than the history of "
                    + Quantities.spell(history) + ", which must hold it; lower window or raise history");
        }
        return window;
    }
}
