package org.treecast.daemon.keys;

import java.io.ByteArrayOutputStream;
import java.math.BigInteger;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.security.cert.CertificateException;
import java.security.cert.X509Certificate;
import java.util.Arrays;
import org.treecast.config.Problem;

/** All that a host needs to be part of a network. It does not hold the network's secret. */
record Credential(SigningKey key, X509Certificate certificate, VerifyingKey network) {
    /** The file holds the host's secret, the network's public key, and the certificate. */
    static Credential read(Path file, LinkOption... links) throws Problem {
        byte[] body = KeyFile.CREDENTIAL.readBody(file, links);
        int certificateAt = Curve.SCALAR_BYTES + VerifyingKey.COMPRESSED_BYTES;
        try {
            var credential = new Credential(
                    new SigningKey(new BigInteger(1, body, 0, Curve.SCALAR_BYTES)),
                    Certificates.decode(Arrays.copyOfRange(body, certificateAt, body.length)),
                    VerifyingKey.decompress(Arrays.copyOfRange(body, Curve.SCALAR_BYTES, certificateAt)));
            if (Certificates.verify(credential.certificate, credential.network) != CertificateVerdict.MEMBER
                    || !Certificates.holderOf(credential.certificate)
                            .equals(credential.key.verifyingKey().id())) {
                throw KeyFile.CREDENTIAL.damaged(file);
            }
            return credential;
        } catch (CertificateException | IllegalArgumentException | IndexOutOfBoundsException e) {
            throw KeyFile.CREDENTIAL.damaged(file);
        }
    }

    void write(Path file) throws Problem {
        var body = new ByteArrayOutputStream();
        body.writeBytes(key.secret());
        body.writeBytes(network.compressed());
        body.writeBytes(Certificates.encode(certificate));
        KeyFile.CREDENTIAL.create(file, body.toByteArray());
    }
}
