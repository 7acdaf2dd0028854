package org.treecast.daemon.etcd;

import java.io.IOException;
import java.io.InputStream;
import java.net.Socket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.KeyStore;
import java.security.cert.Certificate;
import java.security.cert.CertificateException;
import java.security.cert.CertificateFactory;
import java.security.cert.X509Certificate;
import java.util.Collection;
import java.util.List;
import javax.net.ssl.SSLEngine;
import javax.net.ssl.TrustManagerFactory;
import javax.net.ssl.X509ExtendedTrustManager;
import javax.net.ssl.X509TrustManager;
import org.jspecify.annotations.Nullable;

/**
 * Checks a server whose name Java refuses to compare with a certificate, such as {@code etcd_1}. Java still checks the
 * chain. The name must be among the certificate's DNS names, where {@code *} may stand for the first label.
 */
final class NamedServerTrust extends X509ExtendedTrustManager {
    /** The tag of a dNSName, from RFC 5280, section 4.2.1.6. */
    private static final Integer DNS_NAME = 2;

    private final String name;
    private final X509TrustManager chains;

    private NamedServerTrust(String name, X509TrustManager chains) {
        this.name = name.replaceFirst("\\.$", "");
        this.chains = chains;
    }

    /** @param authority null to trust what Java trusts */
    static NamedServerTrust of(String name, @Nullable Path authority) throws IOException, GeneralSecurityException {
        TrustManagerFactory factory = TrustManagerFactory.getInstance(TrustManagerFactory.getDefaultAlgorithm());
        factory.init(authority == null ? null : read(authority));
        return new NamedServerTrust(name, (X509TrustManager) factory.getTrustManagers()[0]);
    }

    private static KeyStore read(Path authority) throws IOException, GeneralSecurityException {
        KeyStore store = KeyStore.getInstance(KeyStore.getDefaultType());
        store.load(null, null);
        try (InputStream in = Files.newInputStream(authority)) {
            for (Certificate each : CertificateFactory.getInstance("X.509").generateCertificates(in)) {
                store.setCertificateEntry(String.valueOf(store.size()), each);
            }
        }
        if (store.size() == 0) {
            throw new CertificateException(authority + " holds no certificate");
        }
        return store;
    }

    @Override
    public void checkServerTrusted(X509Certificate[] chain, String authType) throws CertificateException {
        chains.checkServerTrusted(chain, authType);
        Collection<List<?>> names = chain[0].getSubjectAlternativeNames();
        if (names == null
                || names.stream().noneMatch(each -> DNS_NAME.equals(each.get(0)) && matches((String) each.get(1)))) {
            throw new CertificateException("its certificate is not for " + name);
        }
    }

    @Override
    public void checkServerTrusted(X509Certificate[] chain, String authType, Socket socket)
            throws CertificateException {
        checkServerTrusted(chain, authType);
    }

    @Override
    public void checkServerTrusted(X509Certificate[] chain, String authType, SSLEngine engine)
            throws CertificateException {
        checkServerTrusted(chain, authType);
    }

    private boolean matches(String certified) {
        int dot = name.indexOf('.');
        return certified.equalsIgnoreCase(name) || (dot > 0 && certified.equalsIgnoreCase("*" + name.substring(dot)));
    }

    @Override
    public void checkClientTrusted(X509Certificate[] chain, String authType) throws CertificateException {
        throw new CertificateException("only etcd's servers are trusted");
    }

    @Override
    public void checkClientTrusted(X509Certificate[] chain, String authType, Socket socket)
            throws CertificateException {
        checkClientTrusted(chain, authType);
    }

    @Override
    public void checkClientTrusted(X509Certificate[] chain, String authType, SSLEngine engine)
            throws CertificateException {
        checkClientTrusted(chain, authType);
    }

    @Override
    public X509Certificate[] getAcceptedIssuers() {
        return chains.getAcceptedIssuers();
    }
}
