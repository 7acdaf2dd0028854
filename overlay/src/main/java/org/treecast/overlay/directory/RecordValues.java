package org.treecast.overlay.directory;

import java.util.Optional;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.wire.Codec;
import org.treecast.overlay.wire.DirectoryRecord;
import org.treecast.overlay.wire.MalformedException;

/** Reads the values of directory records, which other daemons wrote and may have got wrong. */
public final class RecordValues {
    private RecordValues() {}

    /** Empty, and counted, if the value is not of that type. */
    public static <T> Optional<T> decode(Environment env, Class<T> type, DirectoryRecord entry) {
        try {
            return entry.value().map(value -> Codec.decodeValue(type, value));
        } catch (MalformedException e) {
            env.count("records_malformed");
            return Optional.empty();
        }
    }
}
