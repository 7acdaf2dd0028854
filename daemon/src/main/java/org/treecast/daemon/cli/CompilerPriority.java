package org.treecast.daemon.cli;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.IOException;
import java.lang.ProcessBuilder.Redirect;
import java.nio.file.DirectoryStream;
import java.nio.file.Files;
import java.nio.file.Path;
import org.slf4j.LoggerFactory;

/**
 * Makes Java's optimising compiler give way to a live stream. It would otherwise take as much of a busy processor as
 * the event loop gets, for the stream's first minute. Java has no way to do this from within, so it runs renice.
 */
final class CompilerPriority {
    private static final Path THREADS = Path.of("/proc/self/task");
    private static final String COMPILER_NAME = "(C2 Compiler";

    /** Linux then gives it a tenth of another thread's share. */
    private static final int NICE_STEP = 10;

    /** Counted from the field after the name, in a thread's stat file. */
    private static final int NICE_FIELD = 16;

    private CompilerPriority() {}

    /** Blocks. Where it cannot be done, the daemon works as before. */
    static void lower() {
        try (DirectoryStream<Path> threads = Files.newDirectoryStream(THREADS)) {
            for (Path thread : threads) {
                String stat = readStat(thread);
                if (stat.contains(COMPILER_NAME)) {
                    String[] fields = stat.substring(stat.lastIndexOf(')') + 2).split(" ", -1);
                    renice(String.valueOf(thread.getFileName()), Integer.parseInt(fields[NICE_FIELD]) + NICE_STEP);
                }
            }
        } catch (IOException e) {
            LoggerFactory.getLogger(CompilerPriority.class).debug("The compiler keeps its priority: {}", e.toString());
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
        }
    }

    /** Empty if the thread has ended. */
    private static String readStat(Path thread) {
        try {
            return Files.readString(thread.resolve("stat"), ISO_8859_1);
        } catch (IOException ended) {
            return "";
        }
    }

    private static void renice(String thread, int nice) throws IOException, InterruptedException {
        Process renice = new ProcessBuilder("renice", Integer.toString(nice), "-p", thread)
                .redirectErrorStream(true)
                .redirectOutput(Redirect.DISCARD)
                .start();
        if (renice.waitFor() != 0) {
            throw new IOException("renice gave the exit code " + renice.exitValue());
        }
    }
}
