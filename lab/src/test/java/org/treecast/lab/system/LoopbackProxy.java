package org.treecast.lab.system;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import java.io.DataInputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.util.Base64;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import org.treecast.config.HostPort;

/** A proxy that speaks HTTP's CONNECT and SOCKS 5, wants one password, and knows one name, which is loopback's. */
final class LoopbackProxy implements AutoCloseable {
    static final String NAME = "hub.invalid";

    private final ServerSocket listener = new ServerSocket(0, 50, InetAddress.getLoopbackAddress());
    private final ExecutorService threads = Executors.newCachedThreadPool();
    private final Queue<Socket> sockets = new ConcurrentLinkedQueue<>();
    private final String credentials;

    LoopbackProxy(String credentials) throws IOException {
        this.credentials = credentials;
        threads.submit(() -> {
            while (true) {
                Socket client = listener.accept();
                sockets.add(client);
                threads.submit(() -> serve(client));
            }
        });
    }

    String address() {
        return "127.0.0.1:" + listener.getLocalPort();
    }

    /** Cuts every tunnel, as a proxy does when it restarts. */
    void dropTunnels() throws IOException {
        for (Socket socket = sockets.poll(); socket != null; socket = sockets.poll()) {
            socket.close();
        }
    }

    @Override
    public void close() throws IOException {
        listener.close();
        dropTunnels();
        threads.shutdown();
    }

    private Void serve(Socket client) throws IOException {
        try (client) {
            var in = new DataInputStream(client.getInputStream());
            try (Socket server =
                    in.read() == 5 ? socks(in, client.getOutputStream()) : http(in, client.getOutputStream())) {
                sockets.add(server);
                threads.submit(() -> {
                    try (server) {
                        return in.transferTo(server.getOutputStream());
                    }
                });
                server.getInputStream().transferTo(client.getOutputStream());
            }
        }
        return null;
    }

    private Socket http(DataInputStream in, OutputStream out) throws IOException {
        var request = new StringBuilder();
        while (!request.toString().endsWith("\r\n\r\n")) {
            request.append((char) in.readUnsignedByte());
        }
        boolean known = request.toString().contains(Base64.getEncoder().encodeToString(credentials.getBytes(UTF_8)));
        HostPort target = HostPort.parse(request.toString().split(" ", 3)[1]);
        Socket server = known ? connect(target.host(), target.port()) : null;
        String status = !known ? "407 Proxy Authentication Required" : server == null ? "502 Bad Gateway" : "200 OK";
        out.write(("HTTP/1.1 " + status + "\r\n" + (server == null ? "Content-Length: 0\r\n" : "") + "\r\n")
                .getBytes(UTF_8));
        return requireNonNull(server);
    }

    private Socket socks(DataInputStream in, OutputStream out) throws IOException {
        counted(in);
        out.write(new byte[] {5, 2});
        in.read();
        boolean known = credentials.equals(counted(in) + ":" + counted(in));
        out.write(new byte[] {1, (byte) (known ? 0 : 1)});
        boolean byName = (in.readInt() & 0xFF) == 3;
        String host = byName
                ? counted(in)
                : InetAddress.getByAddress(in.readNBytes(4)).getHostAddress();
        Socket server = connect(host, in.readUnsignedShort());
        out.write(new byte[] {5, (byte) (server == null ? 5 : 0), 0, 1, 0, 0, 0, 0, 0, 0});
        return requireNonNull(server);
    }

    private static String counted(DataInputStream in) throws IOException {
        return new String(in.readNBytes(in.readUnsignedByte()), UTF_8);
    }

    private static Socket connect(String host, int port) {
        try {
            return List.of(NAME, "127.0.0.1").contains(host)
                    ? new Socket(InetAddress.getLoopbackAddress(), port)
                    : null;
        } catch (IOException refused) {
            return null;
        }
    }
}
