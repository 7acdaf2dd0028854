package org.treecast.lab.directory;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.etcd.jetcd.ByteSequence;
import io.etcd.jetcd.Client;
import io.etcd.jetcd.ClientBuilder;
import io.etcd.jetcd.KV;
import io.etcd.jetcd.options.GetOption;
import java.io.File;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import org.treecast.config.HostPort;
import org.treecast.lab.system.Cluster;

/** A real etcd server on loopback. */
final class Etcd implements AutoCloseable {
    private final Path folder;
    private final int port = freePort();
    private final int peerPort = freePort();
    private final List<String> options;
    private Process process;
    private int wipes;

    Etcd(Path folder, String... options) throws IOException {
        this.folder = folder;
        this.options = List.of(options);
        start();
    }

    HostPort address() {
        return new HostPort("127.0.0.1", port);
    }

    void start() throws IOException {
        String url = (options.stream().noneMatch(option -> option.startsWith("--cert")) ? "http://" : "https://")
                + address();
        String peerUrl = "http://127.0.0.1:" + peerPort;
        List<String> command = new ArrayList<>(List.of(
                "etcd",
                "--name=test",
                "--data-dir=" + folder.resolve("etcd" + port + "-" + wipes),
                "--listen-client-urls=" + url,
                "--advertise-client-urls=" + url,
                "--listen-peer-urls=" + peerUrl,
                "--initial-advertise-peer-urls=" + peerUrl,
                "--initial-cluster=test=" + peerUrl));
        command.addAll(options);
        Path log = folder.resolve("etcd" + port + ".log");
        process = new ProcessBuilder(command)
                .redirectErrorStream(true)
                .redirectOutput(log.toFile())
                .start();
        Cluster.eventually().until(() -> Files.readString(log).contains("ready to serve client requests"));
    }

    /** For its next start. */
    void wipe() {
        wipes++;
    }

    /** Forgets all revisions but the latest. */
    void compact() throws Exception {
        try (Client client = Client.builder().endpoints("http://" + address()).build()) {
            KV keys = client.getKVClient();
            keys.compact(keys.put(ByteSequence.from("x", UTF_8), ByteSequence.EMPTY)
                            .get()
                            .getHeader()
                            .getRevision())
                    .get();
        }
    }

    /** The IDs of the networks that have records here. With TLS, it logs in with the server's own certificate. */
    Set<String> networks() throws Exception {
        ClientBuilder builder = Client.builder().endpoints("http://" + address());
        Optional<File> certificate = file("--cert-file=");
        if (certificate.isPresent()) {
            builder.sslContext(tls -> tls.trustManager(certificate.get())
                    .keyManager(certificate.get(), file("--key-file=").orElseThrow()));
        }
        try (Client client = builder.build()) {
            return client
                    .getKVClient()
                    .get(
                            ByteSequence.from("/treecast/1/", UTF_8),
                            GetOption.builder().isPrefix(true).build())
                    .get()
                    .getKvs()
                    .stream()
                    .map(record -> record.getKey().toString(UTF_8).split("/")[3])
                    .collect(Collectors.toSet());
        }
    }

    private Optional<File> file(String option) {
        return options.stream()
                .filter(each -> each.startsWith(option))
                .map(each -> new File(each.substring(option.length())))
                .findFirst();
    }

    @Override
    public void close() {
        process.destroyForcibly().onExit().join();
    }

    static int freePort() {
        try (var socket = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
            return socket.getLocalPort();
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }
}
