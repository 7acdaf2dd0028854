package org.treecast.overlay.wire;

/** Bytes from another daemon that do not follow the protocol. */
public final class MalformedException extends RuntimeException {
    private static final long serialVersionUID = 1;

    public MalformedException(String what) {
        super(what, null, false, false);
    }
}
