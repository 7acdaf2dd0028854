package org.treecast.daemon.cli;

import static org.treecast.daemon.cli.Flag.CONFIG;
import static org.treecast.daemon.cli.Flag.DELIVERY;
import static org.treecast.daemon.cli.Flag.FROM;
import static org.treecast.daemon.cli.Flag.JSON;
import static org.treecast.daemon.cli.Flag.LATENCY;
import static org.treecast.daemon.cli.Flag.LINES;
import static org.treecast.daemon.cli.Flag.ONCE;
import static org.treecast.daemon.cli.Flag.SOCKET;
import static org.treecast.daemon.cli.Flag.TO;
import static org.treecast.daemon.cli.Flag.WAIT;

import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import org.apache.commons.cli.Options;
import org.treecast.config.Problem;
import org.treecast.config.Setting;
import org.treecast.config.Spelling;

/** Each command's operands, summary and options, from which both parsing and help follow. */
enum Command {
    KEYGEN("FILE", "Write a new network key, to be copied to each host"),
    INVITE("NAME", "Write a credential for one host, so that the network key can stay offline", Flag.KEY, Flag.OUT),
    REVOKE(
            "NAME|TOKEN",
            "Void a host's credential across the network, and drop its links",
            Flag.KEY,
            Flag.PRINT,
            SOCKET),
    DAEMON("", "Run this host's daemon in the foreground, until SIGTERM or Ctrl-C", CONFIG, Flag.CHECK),
    CREATE(
            "GROUP",
            "Create a group that lasts until it is deleted, and print its ID",
            Flag.TREE,
            DELIVERY,
            LATENCY,
            SOCKET),
    DELETE("GROUP", "End a group, with its streams and joins, on every host", SOCKET),
    JOIN("GROUP", "Keep this daemon a member, across restarts, and bridge UDP", FROM, TO, LATENCY, SOCKET),
    LEAVE("GROUP", "Undo join", SOCKET),
    SEND(
            "GROUP [FILE]",
            "Send a file or standard input, and wait until all members have it",
            LINES,
            WAIT,
            Flag.TIMEOUT,
            SOCKET),
    RECV("GROUP", "Write what arrives to standard output", LINES, ONCE, SOCKET),
    PUSH(
            "GROUP PATH...",
            "Copy files and folders to every host that pulls, and wait until all have them",
            WAIT,
            Flag.RATE,
            Flag.TIMEOUT,
            JSON,
            SOCKET),
    PULL(
            "GROUP DIR [-- COMMAND...]",
            "Write what is pushed into DIR. A COMMAND runs after each whole push",
            ONCE,
            Flag.MIRROR,
            SOCKET),
    STATUS("", "Show this daemon's links, groups, tunnels and channels", JSON, SOCKET),
    GROUPS("", "List the network's groups that this host may join", JSON, SOCKET),
    TREE("GROUP", "Draw a group's or a channel's tree with its delays", JSON, SOCKET),
    PING("GROUP", "Show the delay to each member through the tree, beside the direct one", JSON, SOCKET),
    EVENTS("", "Show what happened lately to this daemon's links, groups and gateway", Flag.FOLLOW, JSON, SOCKET),
    DOCTOR("", "Say why nothing arrives, and what to do about it", JSON, SOCKET);

    private final String operands;
    private final String summary;

    @SuppressWarnings("ImmutableEnumChecker") // List.of is immutable.
    private final List<Flag> flags;

    /** @param operands those in brackets may be left out, and one with dots may be repeated */
    Command(String operands, String summary, Flag... flags) {
        this.operands = operands;
        this.summary = summary;
        this.flags = List.of(flags);
    }

    static Command named(String word) throws Problem {
        List<String> words = new ArrayList<>();
        for (Command command : values()) {
            if (command.word().equals(word)) {
                return command;
            }
            words.add(command.word());
        }
        throw Problem.usage("unknown command " + Spelling.quote(word) + "; "
                + Spelling.nearest(word.equals("receive") ? "recv" : word, words)
                        .map(nearest -> "did you mean '" + nearest + "'?")
                        .orElse("see 'treecast --help'"));
    }

    String word() {
        return name().toLowerCase(Locale.ROOT);
    }

    List<String> operands() {
        return operands.isEmpty() ? List.of() : List.of(operands.split("(?<!--) "));
    }

    String synopsis() {
        return (word() + " " + operands).strip();
    }

    String summary() {
        return summary;
    }

    Options options() {
        var options = new Options();
        for (Flag flag : flags) {
            options.addOption(flag.option());
        }
        if (this == DAEMON) {
            for (Setting setting : Setting.values()) {
                options.addOption(Flag.option(null, setting.key(), setting.placeholder(), setting.help()));
            }
        }
        return options.addOption(Flag.HELP.option());
    }
}
