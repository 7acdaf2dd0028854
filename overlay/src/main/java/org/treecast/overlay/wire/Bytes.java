package org.treecast.overlay.wire;

import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** An opaque, immutable string of bytes. */
public final class Bytes {
    public static final Bytes NONE = new Bytes(new byte[0]);

    private final byte[] content;

    /** Takes over the array, which nobody may change afterwards. */
    public Bytes(byte[] content) {
        this.content = content;
    }

    public byte[] array() {
        return content;
    }

    @Override
    public boolean equals(@Nullable Object other) {
        return other instanceof Bytes that && Arrays.equals(content, that.content);
    }

    @Override
    public int hashCode() {
        return Arrays.hashCode(content);
    }

    @Override
    public String toString() {
        return content.length + " bytes";
    }
}
