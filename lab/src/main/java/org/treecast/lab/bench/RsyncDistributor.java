package org.treecast.lab.bench;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;

/** One rsync for each member, all at once, from rsync's own daemon on the sender. */
final class RsyncDistributor implements Distributor {
    private final String rsync;

    RsyncDistributor(Stage stage, Findings findings) throws IOException {
        rsync = Stage.program("rsync");
        String version = stage.run(rsync, "--version").replaceFirst("(?s)^rsync +version (\\S+).*", "$1");
        findings.describe("rsync", version + "; --archive, its own protocol over TCP, no encryption");
    }

    @Override
    public Duration distribute(Stage stage, List<Site> hosts, Path file, List<Path> copies) throws IOException {
        Site sender = hosts.get(0);
        Path log = Files.createFile(stage.file("rsyncd.log"));
        Path config = Files.write(
                stage.file("rsyncd.conf"),
                List.of(
                        "address = " + sender.address(),
                        "log file = " + log,
                        "reverse lookup = no",
                        "[files]",
                        "uid = 0",
                        "path = " + file.getParent()));
        stage.start("rsync's daemon", sender.command(List.of(rsync, "--daemon", "--no-detach", "--config=" + config)));
        Stage.await("rsync to listen", () -> Files.readString(log).contains("listening"));

        long startNs = System.nanoTime();
        String source = sender.address() + "::files/" + file.getFileName();
        List<Child> members = new ArrayList<>();
        for (int i = 0; i < copies.size(); i++) {
            String folder = String.valueOf(copies.get(i).getParent());
            members.add(stage.start("rsync", hosts.get(i + 1).command(List.of(rsync, "--archive", source, folder))));
        }
        for (Child member : members) {
            member.awaitSuccess(COPY_TIMEOUT);
        }
        return Duration.ofNanos(System.nanoTime() - startNs);
    }
}
