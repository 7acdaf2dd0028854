package org.treecast.daemon.keys;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.math.BigInteger;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.MessageDigest;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;
import org.bouncycastle.util.BigIntegers;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.treecast.config.Problem;
import org.treecast.overlay.env.PeerCertificate;
import org.treecast.overlay.env.Signer.Domain;
import org.treecast.overlay.wire.Bytes;
import org.treecast.overlay.wire.Codec;
import org.treecast.overlay.wire.DeletionProof;
import org.treecast.overlay.wire.Message.Deleted;

class IdentityTest {
    private static final byte[] RECORD = {1, 2, 3};

    @TempDir
    Path folder;

    private NetworkKey network;
    private Identity a;
    private Identity b;

    @BeforeEach
    void open() throws Problem, IOException {
        network = NetworkKey.generate(folder.resolve("key"));
        a = Identity.open(folder, network, "a");
        b = Identity.open(Files.createDirectory(folder.resolve("b")), network, "a");
    }

    @Test
    void theIdIsTheHashOfTheCertifiedKey() throws Exception {
        byte[] hash = MessageDigest.getInstance("SHA-256")
                .digest(a.certificate().getPublicKey().getEncoded());

        assertThat(a.id()).hasToString(HexFormat.of().formatHex(hash, 0, 16)).isNotEqualTo(b.id());
        assertThat(Identity.holderOf(a.certificate())).isEqualTo(a.id());
    }

    @Test
    void aHostKeepsItsIdButLosesItsStandingUnderAnotherNetworkKey() throws Problem {
        Identity moved = Identity.open(folder, NetworkKey.generate(folder.resolve("other")), "a");

        assertThat(moved.id()).isEqualTo(a.id());
        assertThat(b.verify(a.certificate())).isEqualTo(CertificateVerdict.MEMBER);
        assertThat(b.verify(moved.certificate())).isEqualTo(CertificateVerdict.OTHER_NETWORK);
    }

    @Test
    void aMemberCannotCertifyOthersWithItsOwnKey() throws Problem {
        SigningKey member = KeyFile.IDENTITY.read(folder.resolve("identity"));

        assertThat(b.verify(
                        Certificates.issue(member, SigningKey.random().verifyingKey(), new PeerCertificate("c", 1))))
                .isEqualTo(CertificateVerdict.OTHER_NETWORK);
    }

    @Test
    void aDamagedIdentityIsNamedAndLeftAlone() throws IOException {
        Path file = Files.writeString(folder.resolve("identity"), "treecast identity 1\nAAAA\n");

        assertThatThrownBy(() -> Identity.open(folder, network, "a"))
                .hasMessageContainingAll(file.toString(), "damaged");
        assertThat(file).hasContent("treecast identity 1\nAAAA\n");
    }

    @Test
    void aSealHoldsInItsOwnDomainOnly() {
        for (Domain signed : Domain.values()) {
            byte[] seal = a.signer().seal(signed, List.of(RECORD)).get(0);
            for (Identity checker : List.of(a, b)) {
                assertThat(Domain.values())
                        .filteredOn(domain -> checker.signer().verifies(domain, a.id(), RECORD, seal))
                        .containsExactly(signed);
            }
        }
    }

    @Test
    void aCertificateNamesItsHolderOnlyAndOnlyInItsOwnNetwork() throws Problem {
        Identity stranger = Identity.open(folder, NetworkKey.generate(folder.resolve("other")), "admin");

        assertThat(b.signer().readCertificate(a.signer().certificate(), a.id()))
                .contains(a.signer().certified());
        assertThat(b.signer().readCertificate(a.signer().certificate(), b.id())).isEmpty();
        assertThat(b.signer().readCertificate(stranger.signer().certificate(), stranger.id()))
                .isEmpty();
    }

    @Test
    void noChangeToACertificateGivesAnotherPass() {
        byte[] certificate = a.signer().certificate();

        for (int at = 0; at < certificate.length; at++) {
            byte[] changed = certificate.clone();
            changed[at] ^= 1;
            assertThat(b.signer().readCertificate(changed, a.id()))
                    .isIn(Optional.empty(), Optional.of(a.signer().certified()));
            assertThat(b.signer().readCertificate(Arrays.copyOf(certificate, at), a.id()))
                    .isEmpty();
        }
        assertThat(b.signer().readCertificate(Arrays.copyOf(certificate, certificate.length + 1), a.id()))
                .isEmpty();
    }

    @Test
    void aWarrantOfTheHostWithTheLongestNameFitsInAWordOfTheProtocol() throws Problem {
        Identity host = Identity.open(folder, network, "n".repeat(63));
        byte[] seal = host.signer().seal(Domain.WARRANT, List.of(RECORD)).get(0);
        var warrant = new DeletionProof(host.id(), new Bytes(host.signer().certificate()), new Bytes(seal));
        var deleted = new Deleted("g", List.of("a:1/1", warrant.toWord()));

        assertThat(Codec.decodeMessage(Codec.encode(deleted))).isEqualTo(deleted);
        assertThat(DeletionProof.parse(warrant.toWord())).contains(warrant);
    }

    @Test
    void aSealHoldsForItsWriterAndContentOnly() {
        byte[] seal = a.signer().seal(Domain.RECORD, List.of(RECORD)).get(0);

        assertThat(b.signer().verifies(Domain.RECORD, a.id(), RECORD, seal)).isTrue();
        assertThat(b.signer().verifies(Domain.RECORD, b.id(), RECORD, seal)).isFalse();
        assertThat(b.signer().verifies(Domain.RECORD, a.id(), new byte[] {1, 2}, seal))
                .isFalse();
        assertThat(b.signer()
                        .verifies(
                                Domain.RECORD,
                                a.id(),
                                RECORD,
                                b.signer().seal(Domain.RECORD, List.of(RECORD)).get(0)))
                .isFalse();
    }

    @Test
    void recordsSealedTogetherEachHoldAloneAndForThemselvesOnly() {
        for (int count = 2; count < 10; count++) {
            List<byte[]> records = IntStream.range(0, count)
                    .mapToObj(i -> new byte[] {(byte) i})
                    .toList();
            List<byte[]> seals = a.signer().seal(Domain.RECORD, records);

            for (int i = 0; i < count; i++) {
                for (int j = 0; j < count; j++) {
                    assertThat(b.signer().verifies(Domain.RECORD, a.id(), records.get(i), seals.get(j)))
                            .isEqualTo(i == j);
                }
            }
        }
    }

    @Test
    void noChangeToASealGoesUnnoticed() {
        byte[] seal = a.signer().seal(Domain.RECORD, List.of(RECORD)).get(0);

        for (int at = 0; at < seal.length; at++) {
            byte[] changed = seal.clone();
            changed[at] ^= 0x41;
            assertThat(b.signer().verifies(Domain.RECORD, a.id(), RECORD, changed))
                    .isFalse();
            assertThat(b.signer().verifies(Domain.RECORD, a.id(), RECORD, Arrays.copyOf(seal, at)))
                    .isFalse();
        }
        assertThat(b.signer().verifies(Domain.RECORD, b.id(), RECORD, new byte[seal.length]))
                .isFalse();
    }

    @Test
    void theMirrorImageOfASignatureIsRefused() {
        byte[] seal = a.signer().seal(Domain.RECORD, List.of(RECORD)).get(0);
        int at = seal.length - Curve.SCALAR_BYTES;
        BigInteger mirrored = Curve.ORDER.subtract(new BigInteger(1, seal, at, Curve.SCALAR_BYTES));
        BigIntegers.asUnsignedByteArray(mirrored, seal, at, Curve.SCALAR_BYTES);

        assertThat(b.signer().verifies(Domain.RECORD, a.id(), RECORD, seal)).isFalse();
    }
}
