package org.treecast.lab.directory;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.etcd.jetcd.ByteSequence;
import io.etcd.jetcd.Client;
import io.etcd.jetcd.KV;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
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
