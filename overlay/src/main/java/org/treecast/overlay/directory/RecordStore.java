package org.treecast.overlay.directory;

import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import org.treecast.overlay.wire.Bytes;

/**
 * A service that keeps values under ordered keys, for as long as their writer runs. It rides out its own outages: what
 * is put and watched stays so. No call answers before it has returned, and each answers in bounded time.
 */
public interface RecordStore {
    void put(String key, Bytes value);

    void remove(String key);

    /** Writes the value for a few seconds, unless another daemon has taken that lock within as long. */
    void putIfFirst(String lock, String key, Bytes value, Runnable done);

    /** Answers with the values of the keys that start so; with no list if the store cannot be reached. */
    void read(String prefix, Consumer<Optional<List<Bytes>>> answer);

    /** Reports the values of the keys that start so, once they are known and whenever they may have changed. */
    Directory.Handle watch(String prefix, Consumer<List<Bytes>> listener);
}
