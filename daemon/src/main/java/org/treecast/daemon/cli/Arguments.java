package org.treecast.daemon.cli;

import java.io.IOException;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import org.apache.commons.cli.CommandLine;
import org.apache.commons.cli.DefaultParser;
import org.apache.commons.cli.MissingArgumentException;
import org.apache.commons.cli.Option;
import org.apache.commons.cli.Options;
import org.apache.commons.cli.ParseException;
import org.apache.commons.cli.UnrecognizedOptionException;
import org.jspecify.annotations.Nullable;
import org.treecast.client.Treecast;
import org.treecast.config.Problem;
import org.treecast.config.Spelling;
import org.treecast.overlay.app.GroupRef;

/**
 * A parsed command line, checked against its command's options and operands. Options may stand anywhere, also before
 * the command.
 */
final class Arguments {
    private final @Nullable Command command;
    private final CommandLine line;

    private Arguments(@Nullable Command command, CommandLine line) {
        this.command = command;
        this.line = line;
    }

    static Arguments parse(List<String> words) throws Problem {
        List<String> rest = new ArrayList<>(words);
        int at = 0;
        while (at < rest.size() && rest.get(at).startsWith("-")) {
            at += Flag.standsAlone(rest.get(at)) ? 1 : 2;
        }
        if (at < rest.size() && rest.get(at).equals("help")) {
            rest.set(at, "--help");
            return parse(rest);
        }
        Command command = at < rest.size() ? Command.named(rest.remove(at)) : null;
        var arguments = new Arguments(command, parse(command, rest));
        if (!arguments.has(Flag.HELP) && !arguments.has(Flag.VERSION)) {
            arguments.checkOperands(rest.contains("--") ? rest.size() - 1 - rest.indexOf("--") : 0);
        }
        return arguments;
    }

    private static CommandLine parse(@Nullable Command command, List<String> words) throws Problem {
        Options options = command == null
                ? new Options().addOption(Flag.HELP.option()).addOption(Flag.SOCKET.option())
                : command.options();
        String seeHelp = "see 'treecast " + (command == null ? "" : command.word() + " ") + "--help'";
        try {
            // An abbreviation that works today would break when an option is added.
            return DefaultParser.builder()
                    .setAllowPartialMatching(false)
                    .setStripLeadingAndTrailingQuotes(false)
                    .get()
                    .parse(options.addOption(Flag.VERSION.option()), words.toArray(new String[0]));
        } catch (UnrecognizedOptionException e) {
            List<String> known =
                    options.getOptions().stream().map(Option::getLongOpt).toList();
            throw Problem.usage("unknown option " + Spelling.quote(e.getOption()) + "; "
                    + Spelling.nearest(e.getOption().replaceAll("^-+|=.*", ""), known)
                            .map(nearest -> "did you mean '--" + nearest + "'?")
                            .orElse(seeHelp));
        } catch (MissingArgumentException e) {
            String option = "--" + e.getOption().getLongOpt();
            throw Problem.usage(option + " needs a value; write " + option + " "
                    + e.getOption().getArgName());
        } catch (ParseException e) {
            throw Problem.usage(e.getMessage() + "; " + seeHelp);
        }
    }

    private void checkOperands(int wordsAfterDashes) throws Problem {
        if (command == null) {
            throw Problem.usage("no command given; see 'treecast --help'");
        }
        List<String> expected = command.operands();
        List<String> given = line.getArgList();
        String usage = "; write 'treecast " + command.synopsis() + "'";
        boolean repeats = command.synopsis().contains("...");
        if (command == Command.PULL && given.size() - 2 > wordsAfterDashes) {
            // A pattern that matched several folders must not run one of them.
            throw Problem.usage("unexpected " + Spelling.quote(given.get(2))
                    + "; write 'treecast pull GROUP DIR', and any command to run after --");
        }
        if (given.size() > expected.size() && !repeats) {
            throw Problem.usage("unexpected " + Spelling.quote(given.get(expected.size())) + usage);
        }
        if (given.size() < expected.size() && !expected.get(given.size()).startsWith("[")) {
            throw Problem.usage(expected.get(given.size()).replace("...", "") + " is missing" + usage);
        }
    }

    /** Null only with {@code --help} or {@code --version}. */
    @Nullable
    Command command() {
        return command;
    }

    boolean has(Flag flag) {
        return line.hasOption(flag.key());
    }

    List<String> all(Flag flag) {
        String[] values = line.getOptionValues(flag.key());
        return values == null ? List.of() : List.of(values);
    }

    /** The last that was given. */
    @Nullable
    String value(Flag flag) {
        List<String> values = all(flag);
        return values.isEmpty() ? null : values.get(values.size() - 1);
    }

    /** @param parser throws IllegalArgumentException with the cure */
    <T> @Nullable T parsed(Flag flag, Function<String, T> parser) throws Problem {
        String text = value(flag);
        try {
            return text == null ? null : parser.apply(text);
        } catch (IllegalArgumentException e) {
            throw Problem.usage("--" + flag.key() + ": " + e.getMessage());
        }
    }

    /** How many other daemons must have receivers before anything is sent. */
    int wantedHosts() throws Problem {
        String count = value(Flag.WAIT);
        if (count != null && !count.matches("\\d{1,9}")) {
            throw Problem.usage("--wait: " + Spelling.quote(count) + " is not a count of daemons; use a whole number");
        }
        return count != null ? Integer.parseInt(count) : has(Flag.TIMEOUT) ? 1 : 0;
    }

    Path required(Flag flag) throws Problem {
        String value = value(flag);
        if (value == null) {
            throw Problem.usage("--" + flag.key() + " is missing; add --" + flag.key() + " FILE");
        }
        return path(value);
    }

    /** The options that are settings of the daemon, in the order typed. */
    List<Map.Entry<String, String>> settings() {
        List<Map.Entry<String, String>> options = new ArrayList<>();
        for (Option option : line.getOptions()) {
            if (!List.of(Flag.CONFIG.key(), Flag.CHECK.key()).contains(option.getLongOpt())) {
                options.add(Map.entry(option.getLongOpt(), option.getValue()));
            }
        }
        return options;
    }

    List<String> operands() {
        return line.getArgList();
    }

    String group() throws Problem {
        String group = operands().get(0);
        try {
            return (command == Command.TREE || command == Command.PING
                            ? GroupRef.parseOrChannel(group)
                            : GroupRef.parse(group))
                    .toString();
        } catch (IllegalArgumentException e) {
            throw Problem.usage(Spelling.quote(group) + ": " + e.getMessage());
        }
    }

    /** The last operand. */
    Path file() throws Problem {
        return path(operands().get(operands().size() - 1));
    }

    /** Null for the default. */
    @Nullable
    Path socket() throws Problem {
        String socket = value(Flag.SOCKET);
        return socket == null ? null : path(socket);
    }

    Treecast connect() throws IOException, Problem {
        return connect(socket());
    }

    static Treecast connect(@Nullable Path socket) throws IOException {
        return socket == null ? Treecast.connect() : Treecast.connect(socket);
    }

    static Path path(String text) throws Problem {
        if (text.isEmpty()) {
            throw Problem.usage("a path is empty; if it came from a variable, check that this is set");
        }
        try {
            return Path.of(text);
        } catch (InvalidPathException e) {
            throw Problem.usage(Spelling.quote(text) + " cannot be a path in this locale; set LC_ALL=C.UTF-8");
        }
    }
}
