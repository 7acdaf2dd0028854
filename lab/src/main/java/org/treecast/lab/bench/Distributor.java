package org.treecast.lab.bench;

import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;

/** A system that copies a file or a folder from one host to many. */
interface Distributor {
    /** For one member's copy. */
    Duration COPY_TIMEOUT = Duration.ofMinutes(10);

    /**
     * Returns the time until the last member had the file, which leaves out the start of the servers.
     *
     * @param hosts the sender, and then the members
     * @param copies where each member writes; each has the file's own name, in an empty folder
     */
    Duration distribute(Stage stage, List<Site> hosts, Path file, List<Path> copies) throws IOException;
}
