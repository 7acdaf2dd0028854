package org.treecast.config;

import java.util.Arrays;
import java.util.List;

/** Every setting of a daemon. Each is both a command-line option and a key in the config file. */
public enum Setting {
    NAME("NAME", "What other daemons and people call this one (default: the host's name)"),
    LISTEN("HOST:PORT", "Where other daemons reach this one, over UDP and TCP (default: every address, 7417)"),
    PEER("HOST:PORT", "A daemon to start from; repeatable; any one that answers is enough"),
    ADVERTISE("HOST:PORT", "A further address at which others can dial this daemon, as a forwarded port; repeatable"),
    KEY("FILE", "The network key, or this host's credential (default: one made in the state folder)"),
    STATE("DIR", "Holds the identity and standing joins (default: ~/.local/state/treecast; root: /var/lib/treecast)"),
    SOCKET("PATH", "The local API's socket (default: $TREECAST_SOCKET, else one for each user)"),
    LINK("auto|udp|tcp", "QUIC over UDP, TLS over TCP, or whichever suits the path (default: auto)"),
    FANOUT("N", "Most children in one group (default: 8)"),
    UPLINK("RATE", "The most that this daemon sends over all links, as in 25Mbit or 3MB/s (default: measured)"),
    PROXY("URL", "Dial other daemons through http://[USER:PASSWORD@]HOST:PORT or socks5://... (default: directly)"),
    METERED("yes|no", "This host pays by the byte: it relays only if it must, and is quieter while idle (default: no)"),
    STALL_TIMEOUT("DURATION", "How long a reliable group waits for a member that makes no progress (default: 10s)"),
    MAX_LAG("DURATION", "How far a member of a live group may fall behind before it skips ahead (default: 5s)"),
    HISTORY("SIZE", "Most memory held for repairs, over all groups (default: 256MiB, less on a small host)"),
    WINDOW("SIZE", "How far a reliable sender may be ahead of the slowest member; more on a long path (default: 8MiB)"),
    MAX_OWNED("N", "Groups owned past which new ones are passed to a lighter member (default: 1000)"),
    MESH(
            "auto|static",
            "Whether lcp, la-lcp and bloom routes use only links that a --peer names at either end (default: auto)"),
    CAPTURE_HOPS("N", "In a capture group, the routers towards the source at which joins are captured (default: 3)"),
    CAPTURE_DETOUR("DURATION", "The same where traces show no routers: the longest detour by a parent (default: 20ms)"),
    LAN("IFACE", "Be this interface's IP multicast gateway; repeatable"),
    LAN_PREFIX("PREFIX", "Addresses of this site beyond the LANs' own, such as those behind a router; repeatable"),
    QUERIER("yes|no", "Whether this gateway may ask its LANs who listens; no, beside an IGMP proxy (default: yes)"),
    MAX_TUNNELS("N", "Most sites that this gateway feeds directly (default: 64)"),
    SEND("RULE", "What other sites may get, as in 'deny site=guest group=239.1.0.0/16'; repeatable (default: all)"),
    RECEIVE("RULE", "What is taken from other sites, in the same form; repeatable (default: all)"),
    LOCAL_GROUP("PREFIX", "Groups that cross whatever their scope and TTL, such as mDNS or SSDP; repeatable"),
    BROADCAST_PORT("PORT", "A UDP port whose IPv4 broadcasts cross between the gateways that list it; repeatable"),
    GROUP_LATENCY("PREFIX=DURATION", "A latency for a range of IP groups, as in 239.1.0.0/16=200ms; repeatable"),
    TRANSIT("yes|no", "Whether this site passes other sites' channels on (default: yes with --lan, unless metered)"),
    PREFER_TRANSIT("NAME", "A transit site to offer, and to try, before others; repeatable"),
    FORWARDER("WORD", "A program that forwards in place of the daemon; repeat it for each argument"),
    FORWARDER_ADDRESS("ADDRESS", "With --forwarder, the IP address at which other sites' tunnels end"),
    ACCESS(
            "RULE",
            "Who may do what, as in 'allow join host=desk-* group=quotes.*'; repeatable (default: all may do all)"),
    SOCKET_MODE("MODE", "Which users may connect to the local API, in octal (default: 660)"),
    SOCKET_GROUP("GROUP", "The user group that the socket belongs to (default: the daemon's)"),
    HTTP("HOST:PORT", "Serve the dashboard, /metrics and /healthz; a port alone is on loopback (default: off)"),
    HTTP_HOST("NAME", "A name by which browsers may ask for the dashboard, beyond addresses and localhost; repeatable"),
    LOG_FORMAT("text|json", "The form of the log's lines (default: text)"),
    LOG_LEVEL("LEVEL", "The least that is logged: debug, info, warn or error (default: info)"),
    DIRECTORY("URL", "Keep the directory in etcd://HOST:PORT[,...], or with TLS in etcds://... (default: embedded)"),
    DIRECTORY_CA("FILE", "The PEM certificates that etcd's must be signed by (default: those that Java trusts)"),
    DIRECTORY_CERT("FILE", "A PEM certificate to show to etcd"),
    DIRECTORY_KEY("FILE", "That certificate's key, as PKCS #8 in PEM");

    private final String placeholder;
    private final String help;

    Setting(String placeholder, String help) {
        this.placeholder = placeholder;
        this.help = help;
    }

    /** The option's name without its dashes, which is also the key in a file. */
    public String key() {
        return Spelling.canonical(name());
    }

    /** The environment variable that stands for it. */
    String variable() {
        return EnvironmentValues.PREFIX + name();
    }

    /** What stands for the value in help. */
    public String placeholder() {
        return placeholder;
    }

    public String help() {
        return help;
    }

    boolean isRepeatable() {
        return switch (this) {
            case PEER,
                    ADVERTISE,
                    LAN,
                    LAN_PREFIX,
                    SEND,
                    RECEIVE,
                    LOCAL_GROUP,
                    BROADCAST_PORT,
                    GROUP_LATENCY,
                    PREFER_TRANSIT,
                    FORWARDER,
                    ACCESS,
                    HTTP_HOST -> true;
            default -> false;
        };
    }

    /** @param origin where the key was written, for the error */
    static Setting named(String key, String origin) throws Problem {
        List<String> keys = Arrays.stream(values()).map(Setting::key).toList();
        int index = keys.indexOf(Spelling.canonical(key));
        if (index < 0) {
            String cure = Spelling.nearest(key, keys)
                    .map(nearest -> "did you mean '" + nearest + "'?")
                    .orElse("the settings are " + String.join(", ", keys));
            throw Problem.usage(origin + ": unknown setting " + Spelling.quote(key) + "; " + cure);
        }
        return values()[index];
    }
}
