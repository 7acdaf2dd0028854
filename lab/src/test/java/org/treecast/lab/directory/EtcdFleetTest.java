package org.treecast.lab.directory;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.treecast.lab.system.Cluster.eventually;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.treecast.client.Event;
import org.treecast.client.Treecast;
import org.treecast.client.TreecastException;
import org.treecast.lab.commands.Shell;
import org.treecast.lab.system.Cluster;

/** Whole daemons, with their directory in a real etcd. */
@Tag("root")
@Timeout(120)
class EtcdFleetTest {
    @TempDir
    Path folder;

    private String javaOption = "";

    @Test
    void streamsFlowWhileEtcdIsDownAndNewcomersJoinOnceItIsBack() throws Exception {
        try (Etcd etcd = new Etcd(folder);
                Cluster cluster = new Cluster(folder)) {
            cluster.with("directory=etcd://" + etcd.address()).start("a", "b", "c");
            Treecast sender = cluster.connect("a");
            String id = sender.create("news");
            Treecast early = cluster.member("b", "news");

            etcd.close();
            eventually().until(sender::doctor, findings -> findings.contains("etcd at " + etcd.address() + " fails"));
            assertHears(sender, early);
            etcd.start();
            eventually().until(() -> !cluster.connect("c").doctor().contains("etcd"));

            assertHears(sender, early, cluster.member("c", id));
            assertThat(cluster.tree("c", "news").get("owner").asText()).isEqualTo("a");
        }
    }

    @Test
    void bothEndsOfTlsAreChecked() throws Exception {
        String trusted = certify("trusted", "IP:127.0.0.1");
        String misnamed = certify("misnamed", "DNS:other.example");
        try (Etcd etcd = secured(trusted);
                Etcd impostor = secured(misnamed);
                Cluster cluster = new Cluster(folder)) {
            cluster.with(settings(etcd, trusted, trusted)).start("a", "b");
            cluster.connect("a").create("news");
            eventually()
                    .ignoreException(TreecastException.class)
                    .until(() -> cluster.tree("b", "news").get("owner").asText().equals("a"));

            cluster.with(settings(etcd, misnamed, trusted)).start("distrusts");
            cluster.with(settings(etcd, trusted, misnamed)).start("distrusted");
            cluster.with(settings(impostor, misnamed, misnamed)).start("misled");

            for (String name : List.of("distrusts", "distrusted", "misled")) {
                eventually().until(cluster.connect(name)::doctor, findings -> findings.contains("\"directory\""));
            }
        }
    }

    @ParameterizedTest
    @ValueSource(strings = {"etcd_1", "[::ffff:127.0.0.1]"})
    void aServerMayHaveAnUnderscoreOrAnIpv6Address(String host) throws Exception {
        try (Etcd etcd = new Etcd(folder);
                Shell shell = new Shell(folder)) {
            startWithNames(
                    shell,
                    "a",
                    "directory=etcd://" + host + ":" + etcd.address().port());

            eventually().until(() -> !etcd.networks().isEmpty());
        }
    }

    @ParameterizedTest
    @ValueSource(strings = {"", "-Dio.netty.handler.ssl.noOpenSsl=true"})
    void aNameWithAnUnderscoreIsCheckedLikeAnyOther(String provider) throws Exception {
        javaOption = provider;
        String trusted = certify("trusted", "IP:127.0.0.1,DNS:etcd_1,DNS:*.my_net");
        String stranger = certify("stranger", "DNS:etcd_1");
        try (Etcd etcd = secured(trusted);
                Shell shell = new Shell(folder)) {
            for (String host : List.of("etcd_1", "etcd.my_net")) {
                Set<String> before = etcd.networks();
                startWithNames(shell, host, settings(host, etcd, trusted, trusted));
                eventually().until(() -> etcd.networks().size() > before.size());
            }

            Shell.Job misled = startWithNames(shell, "misled", settings("etcd_2", etcd, trusted, trusted));
            Shell.Job distrusts = startWithNames(shell, "distrusts", settings("etcd_1", etcd, stranger, trusted));

            eventually().until(misled::err, log -> log.contains("its certificate is not for etcd_2"));
            eventually().until(distrusts::err, log -> log.contains("certification path"));
        }
    }

    /** In a process of its own, since a JVM reads the setting for its hosts file only once. */
    private Shell.Job startWithNames(Shell shell, String name, String... settings) throws IOException {
        Path hosts = Files.writeString(folder.resolve(name + ".hosts"), "127.0.0.1 etcd_1 etcd_2 etcd.my_net\n");
        List<Object> words =
                new ArrayList<>(List.of("env", "JAVA_TOOL_OPTIONS=-Djdk.net.hosts.file=" + hosts + " " + javaOption));
        words.addAll(List.of(folder.resolve("treecast"), "daemon", "--listen=127.0.0.1:0", "--name=" + name));
        words.add("--state=" + folder.resolve(name));
        Stream.of(settings).forEach(setting -> words.add("--" + setting));
        return shell.start(folder.resolve(name + ".sock"), words.toArray());
    }

    private Etcd secured(String pair) throws IOException {
        return new Etcd(
                folder,
                "--cert-file=" + pair + ".pem",
                "--key-file=" + pair + ".key",
                "--client-cert-auth",
                "--trusted-ca-file=" + pair + ".pem");
    }

    private static String[] settings(Etcd etcd, String authority, String own) {
        return settings(etcd.address().host(), etcd, authority, own);
    }

    private static String[] settings(String host, Etcd etcd, String authority, String own) {
        return new String[] {
            "directory=etcds://" + host + ":" + etcd.address().port(),
            "directory-ca=" + authority + ".pem",
            "directory-cert=" + own + ".pem",
            "directory-key=" + own + ".key"
        };
    }

    private String certify(String name, String address) throws IOException {
        String pair = folder.resolve(name).toString();
        try (Shell shell = new Shell(folder)) {
            assertThat(shell.start(
                                    folder,
                                    "openssl",
                                    "req",
                                    "-x509",
                                    "-newkey",
                                    "ec",
                                    "-pkeyopt",
                                    "ec_paramgen_curve:P-256",
                                    "-nodes",
                                    "-subj",
                                    "/CN=" + name,
                                    "-addext",
                                    "subjectAltName=" + address,
                                    "-keyout",
                                    pair + ".key",
                                    "-out",
                                    pair + ".pem")
                            .exitCode())
                    .isZero();
        }
        return pair;
    }

    private static void assertHears(Treecast sender, Treecast... receivers) throws IOException {
        sender.send("news", "hello".getBytes(UTF_8));
        for (Treecast receiver : receivers) {
            assertThat(((Event.Message) receiver.receive()).text()).isEqualTo("hello");
        }
    }

    @Test
    void anEtcdThatIsOutOfSpaceIsNamed() throws Exception {
        try (Etcd full = new Etcd(folder, "--quota-backend-bytes=1000");
                Cluster cluster = new Cluster(folder)) {
            cluster.with("directory=etcd://" + full.address()).start("a");

            eventually().until(cluster.connect("a")::doctor, findings -> findings.contains("space exceeded"));
        }
    }
}
