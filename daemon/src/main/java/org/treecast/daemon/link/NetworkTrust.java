package org.treecast.daemon.link;

import io.netty.handler.ssl.OpenSslCertificateException;
import java.net.Socket;
import java.security.cert.CertificateException;
import java.security.cert.X509Certificate;
import java.util.Map;
import java.util.WeakHashMap;
import javax.net.ssl.SSLEngine;
import javax.net.ssl.X509ExtendedTrustManager;
import org.jspecify.annotations.Nullable;
import org.treecast.daemon.keys.CertificateVerdict;
import org.treecast.daemon.keys.Identity;

/** Accepts exactly the certificates that the network key signed, whatever their names and dates. */
final class NetworkTrust extends X509ExtendedTrustManager {
    /** BoringSSL's code for it. Without one, QUIC would tell the peer of an internal error. */
    private static final int UNKNOWN_ISSUER = 20;

    /** QUIC's errors do not carry the exception that was thrown here. */
    private final Map<SSLEngine, CertificateVerdict> refusals = new WeakHashMap<>();

    private final Identity identity;

    NetworkTrust(Identity identity) {
        this.identity = identity;
    }

    /** Why this engine's peer was refused, if it was. */
    @Nullable
    CertificateVerdict refusalBy(SSLEngine engine) {
        return refusals.get(engine);
    }

    private void check(X509Certificate[] chain, @Nullable SSLEngine engine) throws CertificateException {
        CertificateVerdict verdict = chain.length == 0 ? CertificateVerdict.NOT_TREECAST : identity.verify(chain[0]);
        if (verdict != CertificateVerdict.MEMBER) {
            if (engine != null) {
                refusals.put(engine, verdict);
            }
            throw new OpenSslCertificateException("not signed by this network's key", UNKNOWN_ISSUER);
        }
    }

    @Override
    public void checkClientTrusted(X509Certificate[] chain, String authType, SSLEngine engine)
            throws CertificateException {
        check(chain, engine);
    }

    @Override
    public void checkServerTrusted(X509Certificate[] chain, String authType, SSLEngine engine)
            throws CertificateException {
        check(chain, engine);
    }

    @Override
    public void checkClientTrusted(X509Certificate[] chain, String authType, Socket socket)
            throws CertificateException {
        check(chain, null);
    }

    @Override
    public void checkServerTrusted(X509Certificate[] chain, String authType, Socket socket)
            throws CertificateException {
        check(chain, null);
    }

    @Override
    public void checkClientTrusted(X509Certificate[] chain, String authType) throws CertificateException {
        check(chain, null);
    }

    @Override
    public void checkServerTrusted(X509Certificate[] chain, String authType) throws CertificateException {
        check(chain, null);
    }

    @Override
    public X509Certificate[] getAcceptedIssuers() {
        return new X509Certificate[0];
    }
}
