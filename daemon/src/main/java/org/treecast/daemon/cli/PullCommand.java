package org.treecast.daemon.cli;

import java.io.File;
import java.io.IOException;
import java.util.List;
import java.util.stream.Stream;
import org.treecast.config.HostFacts;
import org.treecast.config.Problem;
import org.treecast.config.Spelling;
import org.treecast.daemon.transfer.pull.Pull;
import org.treecast.daemon.transfer.pull.PullListener;
import org.treecast.daemon.transfer.pull.PullOptions;

/** {@code pull}. It prints a line when it is ready, one as each push begins to arrive, and one when it is whole. */
final class PullCommand implements PullListener {
    private final Stdio stdio;

    private PullCommand(Stdio stdio) {
        this.stdio = stdio;
    }

    static void run(Arguments arguments, Stdio stdio) throws Problem, IOException {
        List<String> operands = arguments.operands();
        var options = new PullOptions(
                HostFacts.hostName(),
                arguments.group(),
                Arguments.path(operands.get(1)),
                arguments.has(Flag.ONCE),
                arguments.has(Flag.MIRROR),
                List.copyOf(operands.subList(2, operands.size())));
        if (!options.command().isEmpty()) {
            requireOnPath(options.command().get(0));
        }
        Pull.run(options, new DaemonAccess(arguments, stdio), new PullCommand(stdio));
    }

    /** One with a slash may come with the push itself. */
    private static void requireOnPath(String program) throws Problem {
        String path = System.getenv("PATH");
        if (path != null
                && !program.contains("/")
                && Stream.of(path.split(":", -1))
                        .noneMatch(folder -> new File(folder.isEmpty() ? "." : folder, program).canExecute())) {
            throw Problem.usage("there is no command " + Spelling.quote(program) + " on the PATH; "
                    + (program.contains(" ")
                            ? "give its words one by one, with no quotes around them all"
                            : "check its name, or give its path"));
        }
    }

    @Override
    public void onReady(String group, String folder) {
        say("pulling " + group + " into " + folder);
    }

    @Override
    public void onReceiving(String sender, String names, long lackingBytes) {
        say("receiving " + names + " from " + sender + ": " + Units.bytes(lackingBytes) + " to come");
    }

    @Override
    public void onWhole(String sender, String names, long receivedBytes, long deleted) {
        say("received " + names + " from " + sender + ": whole, after " + Units.bytes(receivedBytes)
                + (deleted > 0 ? "; deleted " + Units.count(deleted, "name") : ""));
    }

    @Override
    public void onWarning(String text) {
        stdio.warn(text);
    }

    /** The files matter more than the log, so a log that cannot be written stops nothing. */
    private void say(String line) {
        try {
            stdio.print(Stdio.printable(line) + "\n");
        } catch (IOException unwritable) {
            return;
        }
    }
}
