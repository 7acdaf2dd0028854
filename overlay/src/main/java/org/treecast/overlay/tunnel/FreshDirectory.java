package org.treecast.overlay.tunnel;

import java.util.List;
import java.util.function.Consumer;
import org.treecast.overlay.directory.Directory;
import org.treecast.overlay.wire.Bytes;
import org.treecast.overlay.wire.Entry;
import org.treecast.overlay.wire.Standing;

/** The directory, with a shorter memory: a site that has just come up must be found within a stream's time to start. */
record FreshDirectory(Directory directory, long mostAgeNanos) implements Directory {
    @Override
    public Publication publish(String key, String slot, Bytes value) {
        return directory.publish(key, slot, value);
    }

    @Override
    public void claim(String key, String slot, Bytes value, Consumer<List<Entry>> answer) {
        directory.claim(key, slot, value, answer);
    }

    @Override
    public void lookup(String key, long maxAgeNanos, Consumer<List<Entry>> answer) {
        directory.lookup(key, Math.min(maxAgeNanos, mostAgeNanos), answer);
    }

    @Override
    public Standing watch(String key, Consumer<List<Entry>> listener) {
        return directory.watch(key, listener);
    }

    @Override
    public boolean mayBeSplit() {
        return directory.mayBeSplit();
    }
}
