package org.treecast.daemon.transfer.pull;

import java.io.IOException;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.text.Normalizer;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.treecast.daemon.transfer.TransferFailure;
import org.treecast.daemon.transfer.manifest.ManifestEntry;
import org.treecast.daemon.transfer.manifest.PathBytes;

/**
 * Finds different names that this file system takes for one, as those of macOS and Windows take {@code a} and
 * {@code A}. It tries the names that look alike, so that other file systems can have both.
 */
final class NameClashes {
    private final Path scratch;

    /** @param scratch a free name on the file system in question */
    NameClashes(Path scratch) {
        this.scratch = scratch;
    }

    /** The same for names that differ only in letter case, Unicode form, invisible letters or trailing dots. */
    static String fold(Path name) {
        String text = name.toString();
        if (text.chars().anyMatch(letter -> letter >= 0x80)) {
            text = Normalizer.normalize(text, Normalizer.Form.NFD).replaceAll("\\p{Cf}", "");
        }
        int end = text.length();
        while (end > 0 && (text.charAt(end - 1) == '.' || text.charAt(end - 1) == ' ')) {
            end--;
        }
        return text.substring(0, end).toUpperCase(Locale.ROOT).toLowerCase(Locale.ROOT);
    }

    /** @param folder null for the user's own */
    static TransferFailure failure(@Nullable ManifestEntry folder, Path name) {
        return new TransferFailure("this file system cannot tell " + (folder == null ? "" : folder + "/")
                + PathBytes.escape(name)
                + " from another name in the push, such as one in other letter case; rename one of them");
    }

    /** Returns each name that is another spelling of one before it. */
    List<Path> among(Collection<Path> names) throws IOException {
        Map<String, List<Path>> alike = new HashMap<>();
        names.forEach(name ->
                alike.computeIfAbsent(fold(name), key -> new ArrayList<>(1)).add(name));
        List<Path> clashes = new ArrayList<>();
        for (List<Path> spellings : alike.values()) {
            if (spellings.size() > 1) {
                probe(spellings, clashes);
            }
        }
        return clashes;
    }

    private void probe(List<Path> spellings, List<Path> clashes) throws IOException {
        FolderTree.delete(scratch);
        Files.createDirectories(scratch);
        for (Path name : spellings) {
            try {
                Files.createFile(scratch.resolve(name));
            } catch (FileAlreadyExistsException e) {
                clashes.add(name);
            }
        }
        FolderTree.delete(scratch);
    }
}
