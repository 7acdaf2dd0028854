package org.treecast.overlay.directory;

import java.util.List;
import java.util.Optional;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.wire.Codec;
import org.treecast.overlay.wire.Contact;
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

    /** For records whose value is their writer's contact. One that names another daemon is left out. */
    public static List<Contact> writers(Environment env, List<DirectoryRecord> entries) {
        return entries.stream()
                .flatMap(entry ->
                        decode(env, Contact.class, entry)
                                .filter(contact -> contact.id().equals(entry.writer()))
                                .stream())
                .toList();
    }
}
