package org.treecast.daemon.state;

import java.nio.file.Path;
import java.util.List;
import java.util.function.Supplier;
import org.treecast.config.Problem;
import org.treecast.daemon.loop.Loop;

/**
 * Keeps in {@code forwarder.json} the orders that an operator's forwarder has been given and that still stand, so that
 * they can be undone after a crash. Each is a list of words.
 */
public final class ForwarderFile {
    private final List<List<String>> leftOver;
    private final StateWriter<List<String>> writer;
    private Supplier<List<List<String>>> orders;

    /** Reads the file, and so blocks. */
    public ForwarderFile(Loop loop, StateFolder folder) throws Problem {
        StateFile<List<String>> file = fileIn(folder.path());
        leftOver = file.read();
        orders = () -> leftOver;
        writer = new StateWriter<>(loop, file, () -> orders.get());
    }

    static StateFile<List<String>> fileIn(Path folder) {
        return new StateFile<>(
                folder.resolve("forwarder.json"),
                ForwarderFile::read,
                (words, json) -> json.writeStringField("order", String.join(" ", words)));
    }

    public List<List<String>> leftOver() {
        return leftOver;
    }

    /** The file will follow this list, which another thread must be able to read. */
    public void keep(Supplier<List<List<String>>> standing) {
        orders = standing;
    }

    public void onChanged() {
        writer.onChanged();
    }

    /** Calls back once all changes so far are on the disk, or could not be put there. */
    public void await(Runnable done) {
        writer.await(done, failure -> done.run());
    }

    public void close(Runnable done) {
        writer.close(done);
    }

    private static List<String> read(StateEntry entry) {
        String order = entry.text("order");
        if (!order.matches("(create-tunnel|add-route)( [!-~]+){4}")) {
            throw StateEntry.wrong("order");
        }
        return List.of(order.split(" ", -1));
    }
}
