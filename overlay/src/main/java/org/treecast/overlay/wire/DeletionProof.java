package org.treecast.overlay.wire;

import java.util.Base64;
import java.util.Optional;
import org.treecast.overlay.env.NodeId;

/**
 * A host's signed statement that a group is deleted. It travels as the last of a {@link Message.Deleted}'s IDs, which a
 * daemon of the first release passes on unchanged, and it covers the group's name and the IDs before it.
 */
public record DeletionProof(NodeId signer, Bytes certificate, Bytes seal) {
    private static final String PREFIX = "warrant:";

    /** Reads what {@link #toWord} wrote; empty for any other word. */
    public static Optional<DeletionProof> parse(String word) {
        if (!word.startsWith(PREFIX)) {
            return Optional.empty();
        }
        try {
            byte[] bytes = Base64.getUrlDecoder().decode(word.substring(PREFIX.length()));
            return Optional.of(Codec.decodeValue(DeletionProof.class, new Bytes(bytes)));
        } catch (IllegalArgumentException | MalformedException e) {
            return Optional.empty();
        }
    }

    public String toWord() {
        return PREFIX
                + Base64.getUrlEncoder()
                        .withoutPadding()
                        .encodeToString(Codec.encodeValue(this).array());
    }
}
