package org.treecast.daemon.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;

import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.stream.Stream;
import java.util.zip.GZIPOutputStream;
import org.apache.commons.cli.Option;
import org.treecast.config.TreeKind;

/** Writes the man page and the shell completion for the packages, from the same tables as {@code --help}. */
public final class ManPage {
    private ManPage() {}

    /** Takes the folder to write to. */
    public static void main(String[] words) throws IOException {
        Path folder = Files.createDirectories(Path.of(words[0]));
        try (OutputStream out = new GZIPOutputStream(Files.newOutputStream(folder.resolve("treecast.1.gz")))) {
            out.write(page().getBytes(UTF_8));
        }
        Files.writeString(folder.resolve("treecast.bash"), completion());
    }

    static String page() {
        var page = new StringBuilder("""
.TH TREECAST 1
.SH NAME
treecast \\- multicast for networks that have none
.SH SYNOPSIS
.B treecast
COMMAND [OPTION]...
.SH DESCRIPTION
Each host runs a daemon, the daemons build an encrypted tree, and what one member of a group sends reaches all.
A GROUP is a name of letters, digits, dots, underscores and hyphens, or an ID from create.
Each option of the daemon is also a key of its config file. SIGHUP reloads peers, policy and access rules.
.SH COMMANDS
""");
        for (Command command : Command.values()) {
            page.append(".SS " + command.synopsis() + "\n" + roff(command.summary()) + ".\n");
            for (Option option : command.options().getOptions()) {
                if (!option.getLongOpt().equals(Flag.HELP.key())) {
                    page.append(".TP\n\\fB" + roff("--" + option.getLongOpt()) + "\\fR " + roff(option.getArgName())
                            + "\n" + roff(option.getDescription()) + ".\n");
                }
            }
        }
        return page + """
.SH EXIT STATUS
0 for done, 1 for failed, 2 for wrong usage or settings.
.SH ENVIRONMENT
TREECAST_SOCKET names the daemon's socket, JAVA_HOME the Java to use, and TREECAST_JAVA_OPTS further options for it.
.SH FILES
The service reads /etc/treecast/treecast.yaml, and keeps its state in /var/lib/treecast.
.SH SEE ALSO
/usr/share/doc/treecast/README.md
""";
    }

    static String completion() {
        var cases = new StringBuilder();
        for (Command command : Command.values()) {
            cases.append("    " + command.word() + ") words='"
                    + command.options().getOptions().stream()
                            .map(option -> "--" + option.getLongOpt())
                            .collect(joining(" "))
                    + "' ;;\n");
        }
        return """
# shellcheck shell=bash
_treecast() {
  local words
  case ${COMP_WORDS[1]} in
CASES  esac
  [[ $2 == -* ]] || words=
  case $3 in
    --tree) words='TREES' ;;
    --delivery) words='reliable live' ;;
    --link) words='auto udp tcp' ;;
  esac
  ((COMP_CWORD > 1)) || words='COMMANDS --help --version'
  mapfile -t COMPREPLY < <(compgen -W "$words" -- "$2")
}
complete -o default -F _treecast treecast
""".replace("CASES", cases)
                .replace(
                        "TREES",
                        Stream.of(TreeKind.values()).map(String::valueOf).collect(joining(" ")))
                .replace(
                        "COMMANDS",
                        Stream.of(Command.values()).map(Command::word).collect(joining(" ")));
    }

    private static String roff(String text) {
        return text.replace("-", "\\-").replace("'", "\\(aq");
    }
}
