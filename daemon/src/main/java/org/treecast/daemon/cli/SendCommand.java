package org.treecast.daemon.cli;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.channels.ReadableByteChannel;
import java.nio.file.AccessDeniedException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Map;
import org.treecast.client.Treecast;
import org.treecast.client.TreecastException;
import org.treecast.config.Problem;
import org.treecast.config.Quantities;
import org.treecast.config.Spelling;

/** {@code send}. Whatever one read returns goes out at once, so a file makes large messages and a pipe never waits. */
final class SendCommand {
    /**
     * A relay passes a message on only when it is whole, and then in a burst, behind which its acknowledgements queue.
     * This size fills one batch.
     */
    private static final int MESSAGE_BYTES = 63 << 10;

    private final Treecast daemon;
    private final String group;
    private final ReadableByteChannel input;
    private final ProgressLine progress;

    private SendCommand(Treecast daemon, String group, ReadableByteChannel input, ProgressLine progress) {
        this.daemon = daemon;
        this.group = group;
        this.input = input;
        this.progress = progress;
    }

    static void run(Arguments arguments, Stdio stdio) throws Problem, IOException {
        checkGroupIsNoFile(arguments, stdio);
        String group = arguments.group();
        Duration timeout = arguments.parsed(Flag.TIMEOUT, Quantities::duration);
        int wantedHosts = arguments.wantedHosts();
        boolean stdin =
                arguments.operands().size() == 1 || arguments.operands().get(1).equals("-");
        try (ReadableByteChannel input = stdin ? stdio.in() : open(arguments.file());
                Treecast daemon = arguments.connect();
                var progress = new ProgressLine(stdio, "sent", size(input))) {
            if (!stdin || !stdio.inIsTerminal()) {
                progress.show();
            }
            Map<String, String> awaited = wantedHosts > 0
                    ? new ReceiverHosts(new DaemonAccess(arguments, stdio), daemon, group)
                            .await(wantedHosts, timeout, progress)
                    : Map.of();
            var command = new SendCommand(daemon, group, input, progress);
            if (arguments.has(Flag.LINES)) {
                command.sendLines();
            } else {
                command.sendBytes();
            }
            progress.note("waiting until all members have it");
            command.finish(awaited, stdio);
        }
    }

    private void finish(Map<String, String> awaited, Stdio stdio) throws IOException, Problem {
        Json receipts;
        try {
            receipts = Json.parse(daemon.receipts(group, !awaited.isEmpty()));
        } catch (TreecastException e) {
            if (!e.code().equals("syntax")) {
                throw e;
            }
            // A daemon of the first release does not know the request.
            daemon.finish(group);
            progress.succeed("");
            if (!awaited.isEmpty()) {
                stdio.warn("the members' daemons have it all, but this daemon is too old to tell whether their"
                        + " receivers do; upgrade and restart it");
            }
            return;
        }
        if (receipts.count("messages") == 0) {
            stdio.warn("the input has no lines, so nothing was sent");
            return;
        }
        var outcome = new SendOutcome(receipts, awaited);
        outcome.requireSuccess();
        progress.succeed(outcome.recipients());
        if (outcome.hadNoReceivers()) {
            stdio.warn("no receivers: nobody got it. Start 'treecast recv " + group
                    + "' first, or send with --wait 1; a group's name must match in letter case too");
        } else if (!outcome.remark().isEmpty() && (stdio.errIsTerminal() || outcome.reachedNobody())) {
            stdio.warn(outcome.remark());
        }
    }

    /** A group may well be named like a file, so this refuses only what would otherwise fail or sit waiting. */
    private static void checkGroupIsNoFile(Arguments arguments, Stdio stdio) throws Problem {
        String word = arguments.operands().get(0);
        if (arguments.operands().size() > 1 || word.isEmpty() || !Files.isRegularFile(arguments.file())) {
            return;
        }
        String hint = Spelling.quote(word) + " is a file, and the group comes first: write 'treecast send GROUP "
                + Spelling.forShell(word) + "'";
        try {
            arguments.group();
        } catch (Problem noGroup) {
            throw Problem.usage(hint);
        }
        if (stdio.inIsTerminal()) {
            throw Problem.usage(hint + ", or add - to type to a group of that name");
        }
        stdio.warn(hint + ". Sending standard input to the group of that name; add - to say that this is meant");
    }

    private void sendBytes() throws IOException {
        ByteBuffer buffer = ByteBuffer.allocateDirect(MESSAGE_BYTES);
        boolean empty = true;
        while (read(buffer.clear())) {
            daemon.send(group, buffer.flip());
            empty = false;
        }
        if (empty) {
            // With no message there is no stream, and 'recv --once' would never see it end.
            daemon.send(group, new byte[0]);
        }
    }

    private void sendLines() throws IOException, Problem {
        var lines = new LineSplitter();
        boolean more = true;
        while (more) {
            more = read(lines.space());
            for (ByteBuffer line = lines.next(more); line != null; line = lines.next(more)) {
                daemon.enqueue(group, line);
            }
            daemon.flush();
        }
    }

    /** Returns false at the end. */
    private boolean read(ByteBuffer buffer) throws IOException {
        try {
            int count = input.read(buffer);
            for (; count == 0; count = input.read(buffer)) {
                Stdio.pause();
            }
            progress.add(Math.max(count, 0));
            return count > 0;
        } catch (IOException e) {
            throw new IOException("cannot read the input (" + e.getMessage() + "); check it, and send again", e);
        }
    }

    private static FileChannel open(Path file) throws Problem {
        if (Files.isDirectory(file)) {
            throw Problem.failure(file + " is a folder; use 'treecast push', or pipe it through tar");
        }
        try {
            return FileChannel.open(file);
        } catch (NoSuchFileException e) {
            throw Problem.failure(file + " does not exist; check the path");
        } catch (AccessDeniedException e) {
            throw Problem.failure(file + " may not be read by this user; check its permissions");
        } catch (IOException e) {
            throw Problem.failure("cannot open " + e.getMessage() + "; check the path");
        }
    }

    private static long size(ReadableByteChannel input) {
        try {
            return input instanceof FileChannel file ? file.size() : 0;
        } catch (IOException unknown) {
            return 0;
        }
    }
}
