package org.treecast.daemon.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.PrintStream;
import java.nio.channels.Channels;
import java.util.List;

/** What came of a command that ran in this JVM. */
record CommandResult(int exitCode, String out, String err) {
    static CommandResult of(String input, String terminals, List<String> words) {
        var out = new ByteArrayOutputStream();
        var err = new ByteArrayOutputStream();
        var stdio = new Stdio(
                Channels.newChannel(new ByteArrayInputStream(input.getBytes(UTF_8))),
                Channels.newChannel(out),
                new PrintStream(err, true, UTF_8),
                terminals);
        return new CommandResult(Main.run(words, stdio), out.toString(UTF_8), err.toString(UTF_8));
    }

    static CommandResult of(String commandLine) {
        return of("", "", commandLine.isEmpty() ? List.of() : List.of(commandLine.split(" ")));
    }
}
