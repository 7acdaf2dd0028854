package org.treecast.daemon.cli;

import java.util.Arrays;
import java.util.Locale;
import org.apache.commons.cli.Option;
import org.jspecify.annotations.Nullable;
import org.treecast.config.TreeKind;

/** The options that are not settings of the daemon. */
enum Flag {
    CONFIG(
            "FILE",
            "A YAML or JSON file whose keys are the options below. An option beats the file, and the file beats a"
                    + " variable such as TREECAST_PEER"),
    CHECK("", "Only read the settings, the keys and the state folder, say what is wrong, and exit"),
    TREE(
            "STRATEGY",
            "How the tree is built, one of "
                    + Arrays.toString(TreeKind.values()).replaceAll("[\\[\\]]", "") + " (default: balanced)"),
    DELIVERY("reliable|live", "Whether the sender waits for a slow member, or it skips ahead (default: reliable)"),
    LATENCY("DURATION", "Every member hands each message over this long after it was sent, 1ms to 10s; implies live"),
    FROM("URL", "Send what arrives at udp://[SOURCE@]HOST:PORT, or at rtp://..., to the group; repeatable"),
    TO("URL", "Send the messages to udp://HOST:PORT or rtp://..., or serve them at http://HOST:PORT/PATH; repeatable"),
    LINES("", "One message for each line"),
    WAIT("N", "First wait until N other daemons have receivers, and fail if one of those does not get it all"),
    TIMEOUT("DURATION", "Give up waiting for receivers after so long, such as 30s (push: 1m); implies --wait 1"),
    RATE("RATE", "Send no faster than this, such as 25Mbit or 3MB/s"),
    MIRROR("", "Delete from each pushed folder what the push does not have"),
    ONCE("", "Take only the first sender, and exit when it ends: with 0 only if it finished, and all of it arrived"),
    KEY("FILE", "The network key"),
    OUT("FILE", "Where to write the credential"),
    PRINT("", "Only print the revocation, for 'treecast revoke TOKEN' on any host of the network"),
    FOLLOW("", "Go on to print each new event as it happens, until interrupted"),
    JSON("", "Print JSON, one line for each reply"),
    SOCKET("PATH", "The daemon's socket (default: $TREECAST_SOCKET, else this user's)"),
    HELP("", "Show this help"),
    VERSION("", "Show the version");

    private final String placeholder;
    private final String help;

    /** @param placeholder empty if it takes no value */
    Flag(String placeholder, String help) {
        this.placeholder = placeholder;
        this.help = help;
    }

    String key() {
        return name().toLowerCase(Locale.ROOT);
    }

    Option option() {
        return option(this == HELP ? "h" : null, key(), placeholder, help);
    }

    static Option option(@Nullable String letter, String key, String placeholder, String help) {
        var option = new Option(letter, key, !placeholder.isEmpty(), help);
        option.setArgName(placeholder);
        return option;
    }

    /** Whether a word that starts with a dash is a whole option, rather than one whose value is the next word. */
    static boolean standsAlone(String word) {
        for (Flag flag : values()) {
            if (flag.placeholder.isEmpty() && word.equals("--" + flag.key())) {
                return true;
            }
        }
        return !word.startsWith("--") || word.indexOf('=') >= 0;
    }
}
