package org.treecast.daemon.transfer.manifest;

/** What a name stands for. */
public enum FileKind {
    FOLDER,
    FILE,
    LINK,
    /** A device, a pipe or a socket. No manifest has one. */
    SPECIAL
}
