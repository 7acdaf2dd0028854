package org.treecast.lab.system;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;

class CopiedStateTest extends SystemTest {
    @Test
    void aCopyIsKeptOutAndToldWhichFileToDeleteAndThenGetsIn() throws Exception {
        cluster.start("hub", "original");
        Path identity = Files.createDirectories(cluster.state("copy")).resolve("identity");
        Files.copy(cluster.state("original").resolve("identity"), identity);

        cluster.launch(cluster.settings("copy", "hub"));

        Cluster.eventually()
                .until(
                        cluster.connect("copy")::doctor,
                        findings -> findings.contains("delete its identity file (here that is " + identity));
        assertCarries("news", "hub", "original");
        assertThat(cluster.status("original").at("/counters/links_lost").asInt())
                .isZero();
        assertThat(cluster.connect("hub").doctor()).contains("a copy of a daemon");

        cluster.stop("copy");
        Files.delete(identity);
        cluster.restart("copy");
        assertCarries("news", "original", "copy");
    }
}
