package org.treecast.daemon.link;

import io.netty.buffer.ByteBufAllocator;
import io.netty.handler.ssl.ApplicationProtocolConfig;
import io.netty.handler.ssl.ClientAuth;
import io.netty.handler.ssl.OpenSsl;
import io.netty.handler.ssl.OpenSslContextOption;
import io.netty.handler.ssl.SslContext;
import io.netty.handler.ssl.SslContextBuilder;
import io.netty.handler.ssl.SslHandler;
import io.netty.handler.ssl.SslProvider;
import java.security.GeneralSecurityException;
import java.util.List;
import javax.net.ssl.KeyManager;
import javax.net.ssl.SSLContext;
import javax.net.ssl.SSLEngine;
import javax.net.ssl.SSLException;
import javax.net.ssl.SSLParameters;
import javax.net.ssl.TrustManager;
import org.treecast.daemon.loop.Natives;

/**
 * TLS 1.3 for TCP: BoringSSL where present, else the JDK's. Engines are told no peer name, so none resumes a session.
 */
interface TlsProvider {
    String PROTOCOL = "TLSv1.3";

    /**
     * BoringSSL's TLS 1.3 ciphers cannot be configured, but it prefers AES-128 too wherever the CPU has AES
     * instructions.
     */
    List<String> JDK_CIPHERS = List.of("TLS_AES_128_GCM_SHA256", "TLS_CHACHA20_POLY1305_SHA256");

    SslHandler newHandler(ByteBufAllocator allocator, boolean client);

    static TlsProvider best(Natives natives, OwnCertificate own, NetworkTrust trust) {
        try {
            return natives == Natives.WHERE_PRESENT && OpenSsl.isAvailable() ? boringSsl(own, trust) : jdk(own, trust);
        } catch (SSLException | GeneralSecurityException e) {
            throw new IllegalStateException("every Java has TLS 1.3", e);
        }
    }

    private static TlsProvider boringSsl(OwnCertificate own, NetworkTrust trust) throws SSLException {
        SslContext dialling = build(SslContextBuilder.forClient().keyManager(own), trust);
        SslContext accepting = build(SslContextBuilder.forServer(own).clientAuth(ClientAuth.REQUIRE), trust);
        return (allocator, client) -> (client ? dialling : accepting).newHandler(allocator);
    }

    private static SslContext build(SslContextBuilder builder, NetworkTrust trust) throws SSLException {
        return builder.sslProvider(SslProvider.OPENSSL)
                .protocols(PROTOCOL)
                .trustManager(trust)
                .endpointIdentificationAlgorithm(null)
                .option(OpenSslContextOption.USE_TASKS, false)
                .applicationProtocolConfig(new ApplicationProtocolConfig(
                        ApplicationProtocolConfig.Protocol.ALPN,
                        ApplicationProtocolConfig.SelectorFailureBehavior.NO_ADVERTISE,
                        ApplicationProtocolConfig.SelectedListenerFailureBehavior.ACCEPT,
                        Handshake.ALPN))
                .build();
    }

    private static TlsProvider jdk(OwnCertificate own, NetworkTrust trust) throws GeneralSecurityException {
        SSLContext context = SSLContext.getInstance(PROTOCOL);
        context.init(new KeyManager[] {own}, new TrustManager[] {trust}, null);
        var parameters = new SSLParameters(JDK_CIPHERS.toArray(String[]::new), new String[] {PROTOCOL});
        parameters.setApplicationProtocols(new String[] {Handshake.ALPN});
        parameters.setNeedClientAuth(true);
        return (allocator, client) -> {
            SSLEngine engine = context.createSSLEngine();
            engine.setUseClientMode(client);
            engine.setSSLParameters(parameters);
            return new SslHandler(engine);
        };
    }
}
