package org.treecast.overlay.directory;

import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.wire.DirectoryRecord;

/** The latest answers that held any record. */
final class LookupCache {
    private static final int MAX_KEYS = 4096;

    private record CachedAnswer(List<DirectoryRecord> entries, long at) {}

    private final Environment env;
    private final Map<String, CachedAnswer> byKey = new LinkedHashMap<>();

    LookupCache(Environment env) {
        this.env = env;
    }

    /** Returns whether it has an answer that is young enough, which then follows. */
    boolean answer(String key, long maxAgeNanos, Consumer<List<DirectoryRecord>> answer) {
        CachedAnswer cached = byKey.get(key);
        if (cached == null || env.now() - cached.at >= maxAgeNanos) {
            return false;
        }
        env.scheduler().soon(() -> answer.accept(cached.entries));
        return true;
    }

    void put(String key, List<DirectoryRecord> entries) {
        byKey.remove(key);
        if (!entries.isEmpty()) {
            byKey.put(key, new CachedAnswer(entries, env.now()));
        }
        if (byKey.size() > MAX_KEYS) {
            byKey.remove(byKey.keySet().iterator().next());
        }
    }

    void remove(String key) {
        byKey.remove(key);
    }
}
