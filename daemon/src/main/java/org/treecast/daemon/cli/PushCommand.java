package org.treecast.daemon.cli;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Objects;
import java.util.SortedMap;
import java.util.TreeMap;
import org.treecast.config.Problem;
import org.treecast.config.Quantities;
import org.treecast.config.Spelling;
import org.treecast.daemon.transfer.manifest.FileErrors;
import org.treecast.daemon.transfer.manifest.FolderListing;
import org.treecast.daemon.transfer.manifest.PathBytes;
import org.treecast.daemon.transfer.push.Push;
import org.treecast.daemon.transfer.push.PushListener;
import org.treecast.daemon.transfer.push.PushOptions;
import org.treecast.daemon.transfer.push.PushResult;

/** {@code push}. */
final class PushCommand implements PushListener {
    private static final Duration DEFAULT_TIMEOUT = Duration.ofMinutes(1);

    /** What Java makes of the bytes on a command line that are no text in its locale. */
    private static final String UNDECODED = "\ufffd";

    private final Stdio stdio;
    private final ProgressLine progress;

    private PushCommand(Stdio stdio, ProgressLine progress) {
        this.stdio = stdio;
        this.progress = progress;
    }

    static void run(Arguments arguments, Stdio stdio) throws Problem, IOException {
        var options = new PushOptions(
                arguments.group(),
                arguments.wantedHosts(),
                Objects.requireNonNullElse(arguments.parsed(Flag.TIMEOUT, Quantities::duration), DEFAULT_TIMEOUT),
                Objects.requireNonNullElse(arguments.parsed(Flag.RATE, Quantities::rate), 0L),
                roots(arguments.operands()));
        PushResult result;
        try (var progress = new ProgressLine(stdio, "sent", 0)) {
            progress.show();
            result = Push.run(options, new DaemonAccess(arguments, stdio), new PushCommand(stdio, progress));
            if (result.sentBytes() > 0) {
                progress.succeed("");
            }
        }
        var report = new PushReport(options, result);
        result.faults().forEach(fault -> stdio.warn(fault.path() + ": " + fault.cause()));
        try {
            stdio.print(arguments.has(Flag.JSON) ? report.json() : report.text());
        } catch (Stdio.ClosedPipe e) {
            report.requireSuccess();
            throw e;
        }
        report.requireSuccess();
    }

    /** A symbolic link that the user names is followed. Those inside a folder are not. */
    private static SortedMap<Path, Path> roots(List<String> operands) throws Problem {
        SortedMap<Path, Path> roots = new TreeMap<>();
        for (String word : operands.subList(1, operands.size())) {
            Path real;
            Path name;
            try {
                Path path = locate(word);
                real = path.toRealPath();
                name = String.valueOf(path.getFileName()).matches("\\.\\.?") ? real.getFileName() : path.getFileName();
            } catch (NoSuchFileException e) {
                throw Problem.failure(Spelling.quote(word) + " does not exist; check the path");
            } catch (IOException e) {
                throw Problem.failure(
                        "cannot read " + Spelling.quote(word) + " (" + FileErrors.reason(e) + "); check the path");
            }
            if (name == null) {
                throw Problem.usage(Spelling.quote(word) + " has no name to go under; push what it holds");
            } else if (!Files.isDirectory(real) && !Files.isRegularFile(real)) {
                throw Problem.failure(Spelling.quote(word) + " is no file or folder; use 'treecast send' for a stream");
            } else if (!real.equals(roots.computeIfAbsent(name, any -> real))) {
                throw Problem.usage("two paths end in " + PathBytes.escape(name)
                        + ", and would land on each other; push them one at a time, or rename one");
            }
        }
        return roots;
    }

    /** Finds a last name that is no text, as a shell's pattern may give, among its folder's names. */
    private static Path locate(String word) throws Problem, IOException {
        Path path = Arguments.path(word);
        String name = String.valueOf(path.getFileName());
        if (!name.contains(UNDECODED)) {
            return path;
        }
        List<Path> alike = FolderListing.names(path.resolveSibling(".")).stream()
                .filter(each -> each.toString().equals(name))
                .toList();
        if (alike.size() > 1) {
            throw Problem.usage(Spelling.quote(word) + " is no text, and could be several files; push their folder");
        }
        return alike.isEmpty() ? path : path.resolveSibling(alike.get(0));
    }

    @Override
    public void onActivity(String text) {
        progress.note(text);
    }

    @Override
    public void onSent(long bytes) {
        progress.add(bytes);
    }

    @Override
    public void onRemaining(long bytes) {
        progress.expect(bytes);
    }

    @Override
    public void onWarning(String text) {
        stdio.warn(text);
    }
}
