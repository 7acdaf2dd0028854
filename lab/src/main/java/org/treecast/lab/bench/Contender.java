package org.treecast.lab.bench;

import java.io.IOException;

/**
 * A system, and how to start it.
 *
 * @param remark what a chart must say of it, to be fair
 */
record Contender(String name, String remark, ContenderStarter starter) {
    interface ContenderStarter {
        /** Also tells the findings its version and settings. */
        Rig start(Stage stage, Findings findings) throws IOException;
    }

    boolean isTreecast() {
        return name.startsWith("Treecast");
    }

    String label() {
        return name + " (" + remark + ")";
    }
}
