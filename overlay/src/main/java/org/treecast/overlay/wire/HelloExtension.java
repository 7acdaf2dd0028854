package org.treecast.overlay.wire;

/** Follows the fields of a hello, except from a daemon of the first release. */
public record HelloExtension(Features features, long uptimeNanos) {
    public static final HelloExtension ABSENT = new HelloExtension(Features.NONE, 0);
}
