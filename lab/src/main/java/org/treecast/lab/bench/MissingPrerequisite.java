package org.treecast.lab.bench;

import java.io.IOException;

/** Something that this machine lacks. What needs it is skipped, which is no failure. */
final class MissingPrerequisite extends IOException {
    private static final long serialVersionUID = 1;

    MissingPrerequisite(String message) {
        super(message);
    }
}
