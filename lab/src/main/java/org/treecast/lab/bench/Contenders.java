package org.treecast.lab.bench;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Locale;
import org.treecast.lab.bench.ends.AeronEnd;
import org.treecast.lab.bench.ends.JGroupsEnd;

/** How each system is set up. */
final class Contenders {
    static final int RECEIVERS = 4;

    static final Contender TREECAST = treecast("Treecast", 1, 1);
    static final Contender TREECAST_UDP = new Contender(
            "Treecast UDP",
            "encrypted",
            (stage, findings) -> treecast(stage, findings, loopback(1 + RECEIVERS), List.of("--link", "udp"), 1, 1));
    static final Contender NATS = new Contender("NATS", "encrypted, TCP", Contenders::nats);
    static final Contender JGROUPS = new Contender("JGroups", "not encrypted", Contenders::jgroups);
    static final Contender AERON = new Contender("Aeron", "not encrypted", Contenders::aeron);
    static final Contender TLS = tls(Site.LOOPBACK, Site.LOOPBACK);
    static final List<Contender> ALL = List.of(TREECAST, NATS, JGROUPS, AERON, TLS);

    private record Credentials(String certificate, String key) {
        static Credentials make(Stage stage) throws IOException {
            var made = new Credentials(
                    stage.file("certificate.pem").toString(),
                    stage.file("key.pem").toString());
            stage.run(
                    Stage.program("openssl"),
                    "req",
                    "-x509",
                    "-newkey",
                    "ec",
                    "-pkeyopt",
                    "ec_paramgen_curve:P-256",
                    "-nodes",
                    "-subj",
                    "/CN=bench",
                    "-addext",
                    "subjectAltName=IP:127.0.0.1",
                    "-days",
                    "2",
                    "-keyout",
                    made.key,
                    "-out",
                    made.certificate);
            return made;
        }
    }

    private Contenders() {}

    static List<Site> loopback(int count) {
        return Collections.nCopies(count, Site.LOOPBACK);
    }

    /** Five daemons, with this many groups, and this many receivers on each but the sender's. */
    static Contender treecast(String name, int groups, int localReceivers) {
        return new Contender(
                name,
                "encrypted",
                (stage, findings) ->
                        treecast(stage, findings, loopback(1 + RECEIVERS), List.of(), groups, localReceivers));
    }

    static Contender treecast(Site from, Site to) {
        return new Contender(
                "Treecast",
                "encrypted",
                (stage, findings) -> treecast(stage, findings, List.of(from, to), List.of(), 1, 1));
    }

    static Contender tls(Site from, Site to) {
        return new Contender("Bare TLS", "one link: the limit", (stage, findings) -> {
            Credentials credentials = Credentials.make(stage);
            findings.describe(
                    "Bare TLS",
                    "Treecast's own Netty, with epoll and BoringSSL:"
                            + " TLS 1.3 from one process to one other, in writes of 128 KiB");
            List<?> args = List.of(to.address(), stage.freePort(), credentials.certificate(), credentials.key());
            var ends = new Ends(stage, "tls");
            List<Child> receivers = ends.receivers(List.of(to), i -> args);
            return Rig.greeted(List.of(), ends.sender(from, args.toArray()), receivers, 1);
        });
    }

    private static Rig treecast(
            Stage stage, Findings findings, List<Site> sites, List<String> options, int groups, int localReceivers)
            throws IOException {
        findings.describe(
                "Treecast",
                stage.run(stage.treecast(), "--version")
                        + ": a daemon for each application, default settings, reliable groups, the Java client");
        DaemonCluster cluster = DaemonCluster.start(stage, sites, options);
        var ends = new Ends(stage, "treecast");
        Child sender = ends.sender(sites.get(0), cluster.sockets().get(0), groups);
        List<Child> receivers = ends.receivers(
                sites.subList(1, sites.size()), i -> List.of(cluster.sockets().get(i + 1), groups, localReceivers));
        return Rig.greeted(cluster.daemons(), sender, receivers, receivers.size() * localReceivers);
    }

    private static Rig nats(Stage stage, Findings findings) throws IOException {
        String program = Stage.program("nats-server");
        Credentials credentials = Credentials.make(stage);
        findings.describe(
                "NATS",
                stage.run(program, "--version") + ", a server for each application, TLS routes, GOGC=800,"
                        + " core publish and subscribe, a minimal client on plain TCP");
        List<Child> servers = new ArrayList<>();
        List<Integer> ports = new ArrayList<>();
        int seed = stage.freePort();
        for (int i = 0; i <= RECEIVERS; i++) {
            ports.add(stage.freePort());
            Path config = stage.file("nats.conf");
            Files.writeString(
                    config,
                    String.format(
                            Locale.ROOT,
                            """
            listen: "127.0.0.1:%1$d"
            ping_interval: "24h"
            cluster {
              name: bench
              listen: "127.0.0.1:%2$d"
              routes: ["nats://127.0.0.1:%3$d"]
              tls { cert_file: "%4$s", key_file: "%5$s", ca_file: "%4$s" }
            }
            """,
                            ports.get(i),
                            i == 0 ? seed : stage.freePort(),
                            seed,
                            credentials.certificate(),
                            credentials.key()));
            Child server = stage.start("nats-server", List.of("env", "GOGC=800", program, "-c", config.toString()));
            Stage.await("nats-server to start", () -> server.hasLogged("Listening for route connections"));
            servers.add(server);
        }
        var ends = new Ends(stage, "nats");
        Child sender = ends.sender(Site.LOOPBACK, ports.get(0));
        return Rig.greeted(
                servers, sender, ends.receivers(loopback(RECEIVERS), i -> List.of(ports.get(i + 1))), RECEIVERS);
    }

    private static Rig jgroups(Stage stage, Findings findings) throws IOException {
        findings.describe("JGroups", JGroupsEnd.describe());
        List<Integer> ports = new ArrayList<>();
        for (int i = 0; i <= RECEIVERS; i++) {
            ports.add(stage.freePort());
        }
        // It keeps messages on the heap until all have them.
        var ends = new Ends(stage, "jgroups", List.of("-XX:+UseParallelGC", "-Xms512m"));
        Child sender = ends.sender(Site.LOOPBACK, ports.get(0), ports.get(0));
        return Rig.greeted(
                List.of(),
                sender,
                ends.receivers(loopback(RECEIVERS), i -> List.of(ports.get(i + 1), ports.get(0))),
                RECEIVERS);
    }

    private static Rig aeron(Stage stage, Findings findings) throws IOException {
        findings.describe("Aeron", AeronEnd.describe());
        Path drivers = stage.folderIn(Path.of("/dev/shm"));
        int control = stage.freePort();
        var ends = new Ends(
                stage,
                "aeron",
                List.of(
                        "-XX:+UseSerialGC",
                        "-Xms32m",
                        "-Dagrona.disable.bounds.checks=true",
                        "--add-opens=java.base/jdk.internal.misc=ALL-UNNAMED",
                        "--add-opens=java.base/java.util.zip=ALL-UNNAMED"));
        Child sender = ends.sender(Site.LOOPBACK, drivers.resolve("sender"), control, RECEIVERS);
        return Rig.greeted(
                List.of(),
                sender,
                ends.receivers(loopback(RECEIVERS), i -> List.of(drivers.resolve("receiver" + i), control)),
                RECEIVERS);
    }
}
