package org.treecast.daemon.cli;

import java.io.IOException;
import java.util.List;
import org.treecast.config.HostFacts;
import org.treecast.config.Problem;
import org.treecast.daemon.transfer.pull.Pull;
import org.treecast.daemon.transfer.pull.PullListener;
import org.treecast.daemon.transfer.pull.PullOptions;

/** {@code pull}. It prints a line as each push begins to arrive, and one when it is whole. */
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
        Pull.run(options, new DaemonAccess(arguments, stdio), new PullCommand(stdio));
    }

    @Override
    public void onReceiving(String sender, String names, long lackingBytes) {
        say("receiving " + names + " from " + sender + ": " + Units.bytes(lackingBytes) + " to come");
    }

    @Override
    public void onWhole(String sender, String names, long receivedBytes) {
        say("received " + names + " from " + sender + ": whole, after " + Units.bytes(receivedBytes));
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
