package org.treecast.overlay.env;

/** Signs this daemon's directory records, and checks those of others. */
public interface Notary {
    /** A signature together with all that is needed to check it. */
    byte[] seal(byte[] content);

    /** False for any seal that the writer did not make for this content, however malformed. */
    boolean verifies(NodeId writer, byte[] content, byte[] seal);
}
