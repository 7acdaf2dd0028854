package org.treecast.daemon.cli;

import org.apache.commons.cli.Option;

/** The text of {@code --help}. */
final class Help {
    private static final int WIDTH = 80;
    private static final int COMMAND_COLUMN = 21;
    private static final int OPTION_COLUMN = 28;

    private Help() {}

    static String overview() {
        var text = new StringBuilder("""
                Usage: treecast COMMAND [OPTION]...

                Multicast for networks that have none. Each host runs a daemon, the daemons
                build an encrypted tree, and what one member sends reaches all.

                Commands:
                """);
        for (Command command : Command.values()) {
            entry(text, command.synopsis(), COMMAND_COLUMN, command.summary());
        }
        return text.append("""

                A GROUP is a name of letters, digits, '.', '_' and '-', or an ID from create.
                Exit codes: 0 done, 1 failed, 2 wrong usage or settings.
                'treecast COMMAND --help' lists a command's options; --version gives the version.
                """).toString();
    }

    static String of(Command command) {
        var text =
                new StringBuilder("Usage: treecast " + command.synopsis().replaceFirst("(?= \\[-- )|$", " [OPTION]...")
                        + "\n\n" + command.summary() + ".\n\nOptions:\n");
        for (Option option : command.options().getOptions()) {
            entry(text, "--" + option.getLongOpt() + " " + option.getArgName(), OPTION_COLUMN, option.getDescription());
        }
        return text.toString();
    }

    private static void entry(StringBuilder text, String term, int column, String meaning) {
        var line = new StringBuilder("  " + term);
        for (String word : meaning.split(" ", -1)) {
            if (line.length() + 1 + word.length() > WIDTH) {
                text.append(line).append('\n');
                line.setLength(0);
            }
            line.append(" ".repeat(Math.max(1, column - line.length()))).append(word);
        }
        text.append(line).append('\n');
    }
}
