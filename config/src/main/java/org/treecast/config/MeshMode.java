package org.treecast.config;

import java.util.Locale;

/** Which links the routes of {@code lcp} and {@code la-lcp} groups may use. */
public enum MeshMode {
    /** A few near daemons, and enough others to keep the mesh connected. */
    AUTO,
    /** Only those that a {@code peer} setting names, at either end. */
    STATIC;

    static MeshMode parse(String text) {
        return Spelling.choose(text, values(), "a mesh mode");
    }

    @Override
    public String toString() {
        return name().toLowerCase(Locale.ROOT);
    }
}
