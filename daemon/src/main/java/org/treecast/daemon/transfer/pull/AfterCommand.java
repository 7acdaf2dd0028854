package org.treecast.daemon.transfer.pull;

import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Path;
import java.util.List;
import org.treecast.config.Spelling;
import org.treecast.daemon.transfer.Threads;
import org.treecast.daemon.transfer.TransferFailure;
import org.treecast.daemon.transfer.manifest.PathBytes;

/** The user's command for after each whole push. No shell reads it, and nothing that was sent gets into its words. */
final class AfterCommand {
    private final List<String> words;
    private final String group;
    private final Path folder;

    AfterCommand(List<String> words, String group, Path folder) {
        this.words = words;
        this.group = group;
        this.folder = folder;
    }

    boolean isGiven() {
        return !words.isEmpty();
    }

    /** One runs at a time. It reads the pushed names from its standard input, each ended by a NUL. */
    @SuppressWarnings("FutureReturnValueIgnored") // The command need not read them.
    synchronized void run(String sender, List<Path> names) throws TransferFailure {
        var builder = new ProcessBuilder(words)
                .redirectOutput(ProcessBuilder.Redirect.INHERIT)
                .redirectError(ProcessBuilder.Redirect.INHERIT);
        builder.environment().put("TREECAST_GROUP", group);
        builder.environment().put("TREECAST_DIR", folder.toString());
        builder.environment().put("TREECAST_SENDER", sender);
        String command = "the command " + Spelling.quote(words.get(0));
        Process process;
        try {
            process = builder.start();
        } catch (IOException e) {
            String reason = String.valueOf((e.getCause() == null ? e : e.getCause()).getMessage());
            throw new TransferFailure("the files are in place, but " + command + " cannot be run ("
                    + reason.replaceFirst("^error=\\d+, ", "") + "); check its path");
        }
        Threads.start("names", () -> {
            try (OutputStream input = process.getOutputStream()) {
                for (Path name : names) {
                    input.write(PathBytes.of(name));
                    input.write(0);
                }
            }
            return null;
        });
        int exitCode = process.onExit().join().exitValue();
        if (exitCode != 0) {
            throw new TransferFailure(
                    "the files are in place, but " + command + " gave exit code " + exitCode + "; see what it printed");
        }
    }
}
