package org.treecast.overlay.gateway;

import java.util.List;
import java.util.function.Consumer;
import org.treecast.overlay.directory.Directory;
import org.treecast.overlay.wire.Bytes;
import org.treecast.overlay.wire.DirectoryRecord;

/** The directory, with a shorter memory: a site that has just come up must be found within a stream's time to start. */
record ShortCacheDirectory(Directory directory, long mostAgeNanos) implements Directory {
    @Override
    public Publication publish(String key, String slot, Bytes value) {
        return directory.publish(key, slot, value);
    }

    @Override
    public void claim(String key, String slot, Bytes value, Consumer<List<DirectoryRecord>> answer) {
        directory.claim(key, slot, value, answer);
    }

    @Override
    public void lookup(String key, long maxAgeNanos, Consumer<List<DirectoryRecord>> answer) {
        directory.lookup(key, Math.min(maxAgeNanos, mostAgeNanos), answer);
    }

    @Override
    public Handle watch(String key, Consumer<List<DirectoryRecord>> listener) {
        return directory.watch(key, listener);
    }

    @Override
    public boolean mayBeSplit() {
        return directory.mayBeSplit();
    }
}
