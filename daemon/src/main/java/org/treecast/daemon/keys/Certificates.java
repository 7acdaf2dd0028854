package org.treecast.daemon.keys;

import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.math.BigInteger;
import java.nio.ByteBuffer;
import java.security.cert.Certificate;
import java.security.cert.CertificateException;
import java.security.cert.CertificateFactory;
import java.security.cert.X509Certificate;
import java.util.Arrays;
import org.bouncycastle.asn1.DERGeneralizedTime;
import org.bouncycastle.asn1.DERUTCTime;
import org.bouncycastle.asn1.x500.X500Name;
import org.bouncycastle.asn1.x509.AlgorithmIdentifier;
import org.bouncycastle.asn1.x509.BasicConstraints;
import org.bouncycastle.asn1.x509.Extension;
import org.bouncycastle.asn1.x509.SubjectPublicKeyInfo;
import org.bouncycastle.asn1.x509.Time;
import org.bouncycastle.asn1.x9.X9ObjectIdentifiers;
import org.bouncycastle.cert.X509v3CertificateBuilder;
import org.bouncycastle.crypto.signers.StandardDSAEncoding;
import org.bouncycastle.operator.ContentSigner;
import org.jspecify.annotations.Nullable;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.env.PeerCertificate;

/** Hosts' X.509 certificates. Each is signed by the network key itself: there are no chains, and no dates matter. */
final class Certificates {
    private static final String ISSUER_PREFIX = "CN=Treecast network ";
    /** Twice what one with the longest name takes. Nothing larger is given to the parser. */
    private static final int MAX_BYTES = 1024;

    private Certificates() {}

    static X509Certificate issue(SigningKey network, VerifyingKey host, PeerCertificate holder) {
        try {
            byte[] encoded = new X509v3CertificateBuilder(
                            new X500Name(ISSUER_PREFIX + network.verifyingKey().id()),
                            new BigInteger(
                                    1,
                                    ByteBuffer.allocate(2 * Long.BYTES)
                                            .putLong(host.id().high())
                                            .putLong(holder.issued())
                                            .array()),
                            new Time(new DERUTCTime("700101000000Z")),
                            // "No well-defined expiration date", RFC 5280, section 4.1.2.5.
                            new Time(new DERGeneralizedTime("99991231235959Z")),
                            new X500Name("CN=" + holder.name()),
                            SubjectPublicKeyInfo.getInstance(host.x509()))
                    .addExtension(Extension.basicConstraints, true, new BasicConstraints(false))
                    .build(new CertificateSigner(network))
                    .getEncoded();
            return decode(encoded);
        } catch (IOException | CertificateException e) {
            throw new IllegalStateException("cannot encode a certificate", e);
        }
    }

    static X509Certificate decode(byte[] encoded) throws CertificateException {
        return (X509Certificate)
                CertificateFactory.getInstance("X.509").generateCertificate(new ByteArrayInputStream(encoded));
    }

    /** Null for bytes that are anything else, such as a certificate with more bytes behind it. */
    static @Nullable X509Certificate decodeIfSignedBy(VerifyingKey network, byte[] encoded) {
        try {
            X509Certificate certificate = encoded.length > MAX_BYTES ? null : decode(encoded);
            return certificate != null
                            && Arrays.equals(certificate.getEncoded(), encoded)
                            && isSignedBy(certificate, network)
                    ? certificate
                    : null;
        } catch (CertificateException | RuntimeException malformed) {
            return null;
        }
    }

    static byte[] encode(X509Certificate certificate) {
        try {
            return certificate.getEncoded();
        } catch (CertificateException e) {
            throw new IllegalStateException("cannot encode a certificate", e);
        }
    }

    /** The name is the subject, and the time of issue the low half of the serial number. */
    static PeerCertificate readCertificate(X509Certificate certificate) {
        return new PeerCertificate(
                certificate.getSubjectX500Principal().getName().substring("CN=".length()),
                certificate.getSerialNumber().longValue());
    }

    static NodeId holderOf(Certificate certificate) {
        return VerifyingKey.idOf(certificate.getPublicKey().getEncoded());
    }

    static CertificateVerdict verify(X509Certificate certificate, VerifyingKey network) {
        if (isSignedBy(certificate, network)) {
            return CertificateVerdict.MEMBER;
        }
        boolean treecast = certificate.getIssuerX500Principal().getName().startsWith(ISSUER_PREFIX);
        return treecast ? CertificateVerdict.OTHER_NETWORK : CertificateVerdict.NOT_TREECAST;
    }

    private static boolean isSignedBy(X509Certificate certificate, VerifyingKey network) {
        try {
            BigInteger[] signature = StandardDSAEncoding.INSTANCE.decode(Curve.ORDER, certificate.getSignature());
            return network.verifies(
                    Curve.hash(certificate.getTBSCertificate()), new Signature(signature[0], signature[1]));
        } catch (IOException | CertificateException | RuntimeException malformed) {
            return false;
        }
    }

    /**
     * Used in place of Bouncy Castle's own signers, which are slow to start as they load tables of every algorithm that
     * it knows.
     */
    private static final class CertificateSigner implements ContentSigner {
        private final ByteArrayOutputStream content = new ByteArrayOutputStream();
        private final SigningKey key;

        CertificateSigner(SigningKey key) {
            this.key = key;
        }

        @Override
        public AlgorithmIdentifier getAlgorithmIdentifier() {
            return new AlgorithmIdentifier(X9ObjectIdentifiers.ecdsa_with_SHA256);
        }

        @Override
        public OutputStream getOutputStream() {
            return content;
        }

        @Override
        public byte[] getSignature() {
            Signature signature = key.sign(Curve.hash(content.toByteArray()));
            try {
                return StandardDSAEncoding.INSTANCE.encode(Curve.ORDER, signature.r(), signature.s());
            } catch (IOException e) {
                throw new UncheckedIOException(e);
            }
        }
    }
}
