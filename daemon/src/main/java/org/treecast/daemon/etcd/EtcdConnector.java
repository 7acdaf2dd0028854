package org.treecast.daemon.etcd;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.etcd.jetcd.Client;
import io.etcd.jetcd.ClientBuilder;
import io.grpc.netty.GrpcSslContexts;
import io.netty.handler.ssl.SslContext;
import io.netty.handler.ssl.SslContextBuilder;
import java.io.IOException;
import java.net.URI;
import java.net.URLEncoder;
import java.security.GeneralSecurityException;
import java.util.HashMap;
import java.util.Map;
import javax.net.ssl.SNIHostName;
import org.treecast.config.EtcdSettings;
import org.treecast.config.HostPort;
import org.treecast.config.Problem;

/** Makes a client for one of etcd's servers, also under a name that {@link URI} rejects, such as {@code etcd_1}. */
final class EtcdConnector {
    /** A whole set of records comes in one answer. */
    private static final int MAX_ANSWER_BYTES = 16 << 20;

    private final Map<HostPort, SslContext> tls = new HashMap<>();

    EtcdConnector(EtcdSettings settings) throws Problem {
        if (settings.tls()) {
            for (HostPort server : settings.servers()) {
                tls.put(server, tls(settings, server));
            }
        }
    }

    static void check(EtcdSettings settings) throws Problem {
        if (settings.tls()) {
            tls(settings, settings.servers().get(0));
        }
    }

    /** It blocks. */
    Client open(HostPort server) {
        // The builder's endpoints() would take the host from a URI, and leave an IPv6 address's brackets unescaped.
        ClientBuilder builder = Client.builder()
                .target("ip:///" + URLEncoder.encode(server.toString(), UTF_8))
                .waitForReady(false)
                .retryMaxAttempts(0)
                .maxInboundMessageSize(MAX_ANSWER_BYTES);
        if (hasIrregularName(server)) {
            // gRPC would take the port for a part of such a name, and send it in the TLS handshake.
            builder.authority(server.host());
        }
        SslContext context = tls.get(server);
        Client made = (context == null ? builder : builder.sslContext(context)).build();
        // The first use loads gRPC, which is too slow for the loop.
        made.getLeaseClient();
        made.getKVClient();
        made.getWatchClient();
        return made;
    }

    /** Whether it has a name that resolvers take, but Java's URIs or its check of certificates do not. */
    private static boolean hasIrregularName(HostPort server) {
        if (server.host().contains(":")) {
            return false;
        }
        try {
            return URI.create("//" + new SNIHostName(server.host()).getAsciiName())
                            .getHost()
                    == null;
        } catch (IllegalArgumentException rejected) {
            return true;
        }
    }

    private static SslContext tls(EtcdSettings settings, HostPort server) throws Problem {
        try {
            SslContextBuilder builder = GrpcSslContexts.forClient().endpointIdentificationAlgorithm("HTTPS");
            if (hasIrregularName(server)) {
                builder.trustManager(NamedServerTrust.of(server.host(), settings.authority()));
            } else if (settings.authority() != null) {
                builder.trustManager(settings.authority().toFile());
            }
            if (settings.certificate() != null && settings.key() != null) {
                builder.keyManager(
                        settings.certificate().toFile(), settings.key().toFile());
            }
            return builder.build();
        } catch (IOException | GeneralSecurityException | IllegalArgumentException e) {
            throw Problem.usage("cannot set up TLS to etcd (" + e.getMessage()
                    + "); give certificates in PEM, and the key as PKCS #8 (openssl pkcs8 -topk8 -nocrypt)");
        }
    }
}
