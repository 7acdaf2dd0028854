package org.treecast.config;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** Builds {@link Settings} from options, over a config file, over the defaults. */
public final class SettingsReader {
    private static final int MAX_FANOUT = 1000;
    private static final int MAX_OWNED = 1_000_000;
    private static final int MAX_CAPTURE_HOPS = 32;
    private static final int MAX_TUNNELS = 10_000;
    private static final int MAX_LANS = 256;
    private static final long MIN_HISTORY_BYTES = 4L << 20;
    private static final long MIN_WINDOW_BYTES = 64L << 10;

    private final Map<Setting, List<Value>> given;
    private final Host host;

    private SettingsReader(Map<Setting, List<Value>> given, Host host) {
        this.given = given;
        this.host = host;
    }

    /**
     * @param options keys and values in the order typed. An option replaces all that the file says of its key, and of
     *     an option that is not repeatable the last counts.
     */
    public static Settings read(List<Map.Entry<String, String>> options, @Nullable Path file, Host host)
            throws Problem {
        Map<Setting, List<Value>> typed = new EnumMap<>(Setting.class);
        for (Map.Entry<String, String> option : options) {
            String origin = "--" + option.getKey();
            typed.computeIfAbsent(Setting.named(option.getKey(), origin), setting -> new ArrayList<>())
                    .add(new Value(option.getValue(), origin, Path.of("").toAbsolutePath()));
        }
        Map<Setting, List<Value>> given = new EnumMap<>(Setting.class);
        if (file != null) {
            given.putAll(ConfigFile.read(file));
        }
        given.putAll(typed);
        return new SettingsReader(given, host).settings();
    }

    private Settings settings() throws Problem {
        Value key = last(Setting.KEY);
        return new Settings(
                overlay(),
                one(Setting.LISTEN, HostPort::parseListen, new HostPort(Settings.EVERY_ADDRESS, Settings.DEFAULT_PORT)),
                key == null ? null : key.asPath(host.home()),
                path(Setting.STATE, host.state()),
                path(Setting.SOCKET, host.socket()),
                gateway());
    }

    private OverlaySettings overlay() throws Problem {
        OverlaySettings usual = OverlaySettings.defaults(DaemonName.fit(host.name()));
        long history = one(Setting.HISTORY, text -> Quantities.bytes(text, MIN_HISTORY_BYTES), usual.historyBytes());
        return new OverlaySettings(
                one(Setting.NAME, DaemonName::parse, usual.name()),
                words(Setting.PEER, HostPort::parse),
                words(Setting.ADVERTISE, HostPort::parse),
                one(Setting.LINK, LinkMode::parse, usual.link()),
                one(Setting.FANOUT, text -> Quantities.count(text, 1, MAX_FANOUT), usual.fanout()),
                one(Setting.STALL_TIMEOUT, Quantities::duration, usual.stallTimeout()),
                one(Setting.MAX_LAG, Quantities::duration, usual.maxLag()),
                history,
                one(Setting.WINDOW, text -> window(text, history), Math.min(usual.windowBytes(), history / 2)),
                one(Setting.MAX_OWNED, text -> Quantities.count(text, 1, MAX_OWNED), usual.maxOwned()),
                new TreeSettings(
                        one(Setting.MESH, MeshMode::parse, usual.trees().mesh()),
                        one(
                                Setting.CAPTURE_HOPS,
                                text -> Quantities.count(text, 1, MAX_CAPTURE_HOPS),
                                usual.trees().captureHops()),
                        one(
                                Setting.CAPTURE_DETOUR,
                                Quantities::duration,
                                usual.trees().captureDetour())));
    }

    private GatewaySettings gateway() throws Problem {
        List<String> lans = words(Setting.LAN, GatewaySettings::interfaceName);
        if (lans.size() > MAX_LANS) {
            throw Problem.usage("lan: " + lans.size() + " interfaces are too many; give at most " + MAX_LANS);
        }
        return new GatewaySettings(
                lans,
                words(Setting.LAN_PREFIX, GatewaySettings::sources),
                one(
                        Setting.MAX_TUNNELS,
                        text -> Quantities.count(text, 0, MAX_TUNNELS),
                        GatewaySettings.NONE.maxTunnels()),
                each(Setting.SEND, Rule::parse),
                each(Setting.RECEIVE, Rule::parse),
                words(Setting.LOCAL_GROUP, GatewaySettings::groups),
                one(Setting.TRANSIT, SettingsReader::yesOrNo, !lans.isEmpty()),
                words(Setting.PREFER_TRANSIT, DaemonName::parse),
                forwarder());
    }

    private GatewaySettings.@Nullable Command forwarder() throws Problem {
        List<String> words = new ArrayList<>(each(Setting.FORWARDER, text -> text));
        Value address = last(Setting.FORWARDER_ADDRESS);
        if (words.isEmpty()) {
            if (address != null) {
                throw address.refused("there is no forwarder; name its program in forwarder, or leave this out");
            }
            return null;
        }
        Value program = given.getOrDefault(Setting.FORWARDER, List.of()).get(0);
        if (address == null) {
            throw program.refused("its address is missing; set forwarder-address to where other sites' tunnels end");
        }
        if (program.text().contains("/")) {
            words.set(0, program.asPath(host.home()).toString());
        }
        return new GatewaySettings.Command(List.copyOf(words), address.as(IpAddress::parse));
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

    /** Of a list whose values may also stand side by side, without the repeats. */
    private <T> List<T> words(Setting setting, Function<String, T> parser) throws Problem {
        return each(
                        setting,
                        text -> Arrays.stream(text.split("[,\\s]+")).map(parser).toList())
                .stream()
                .flatMap(List::stream)
                .distinct()
                .toList();
    }

    private <T> List<T> each(Setting setting, Function<String, T> parser) throws Problem {
        List<T> parsed = new ArrayList<>();
        for (Value value : given.getOrDefault(setting, List.of())) {
            parsed.add(value.as(parser));
        }
        return List.copyOf(parsed);
    }

    private Path path(Setting setting, Path otherwise) throws Problem {
        Value value = last(setting);
        return value == null ? otherwise : value.asPath(host.home());
    }

    private <T> T one(Setting setting, Function<String, T> parser, T otherwise) throws Problem {
        Value value = last(setting);
        return value == null ? otherwise : value.as(parser);
    }

    private @Nullable Value last(Setting setting) {
        List<Value> values = given.getOrDefault(setting, List.of());
        return values.isEmpty() ? null : values.get(values.size() - 1);
    }
}
