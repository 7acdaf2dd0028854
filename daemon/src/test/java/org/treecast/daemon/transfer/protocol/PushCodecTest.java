package org.treecast.daemon.transfer.protocol;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.BitSet;
import java.util.HexFormat;
import java.util.List;
import java.util.Random;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;
import org.treecast.daemon.transfer.protocol.PushMessage.BlockData;
import org.treecast.daemon.transfer.protocol.PushMessage.Need;
import org.treecast.daemon.transfer.protocol.PushMessage.Status;

class PushCodecTest {
    private static final byte[] KEY = "k".repeat(32).getBytes(UTF_8);
    private static final byte[] HASH = "h".repeat(32).getBytes(UTF_8);

    static Stream<Arguments> versionOneHasTheseBytes() {
        return Stream.of(
                Arguments.of(
                        new PushMessage.ManifestPiece(3, 2, UTF_8.encode("a")),
                        "01 0000000000000003 0000000000000002 61"),
                Arguments.of(
                        new PushMessage.Blocks(
                                List.of(new BlockData(1, UTF_8.encode("ab")), new BlockData(9, UTF_8.encode("c")))),
                        "02 00000001 0002 6162 00000009 0001 63"),
                Arguments.of(new PushMessage.Withdrawal(7), "03 00000007"),
                Arguments.of(new PushMessage.Poll(2), "04 00000002"),
                Arguments.of(
                        new Status(1, "a", "/", ReceiverPhase.FAILED, 2, 3, 4, 5, 6, "c"),
                        "05 0000000000000001 0001 61 0001 2f 09 0000000000000002 00000003 0000000000000004"
                                + " 0000000000000005 0000000000000006 0001 63"),
                Arguments.of(
                        new Need(1, BitSet.valueOf(new long[] {0b1000110})),
                        "06 00000001 00000002 00000001 00000002 00000003 00000001"));
    }

    @ParameterizedTest
    @MethodSource
    void versionOneHasTheseBytes(PushMessage message, String hex) {
        ByteBuffer bytes = ByteBuffer.wrap(HexFormat.of().parseHex(hex.replace(" ", "")));

        assertThat(PushCodec.encode(message)).isEqualTo(bytes);
        assertThat(PushCodec.decode(bytes, 10)).isEqualTo(message);
    }

    @Test
    void aNeedForBlocksThatThePushLacksIsMalformed() {
        assertThat(PushCodec.decode(PushCodec.encode(new Need(1, BitSet.valueOf(new long[] {4}))), 2))
                .isNull();
    }

    @Test
    void ofAVeryScatteredNeedTheStartArrives() {
        var scattered = new BitSet();
        for (int block = 0; block < 1_000_000; block += 2) {
            scattered.set(block);
        }

        ByteBuffer bytes = PushCodec.encode(new Need(1, scattered));

        assertThat(bytes.remaining()).isLessThan(1 << 20);
        assertThat(PushCodec.decode(bytes, 1_000_000)).isEqualTo(new Need(1, scattered.get(0, 200_000)));
    }

    @Test
    void aLongCauseKeepsItsCure() {
        var status = new Status(1, "", "", ReceiverPhase.FAILED, 0, 0, 0, 0, 0, "é".repeat(70_000) + "; push again");

        assertThat(((Status) PushCodec.decode(PushCodec.encode(status), 0)).cause())
                .endsWith("; push again");
    }

    @Test
    void anOfferOfVersionOneMayGainFields() {
        byte[] bytes = new PushOffer(-2, KEY, HASH, 2000, List.of(7L), List.of(8L)).encode();

        PushOffer offer = PushOffer.decode(Arrays.copyOf(bytes, bytes.length + 5), 7);

        assertThat(HexFormat.of().formatHex(bytes))
                .isEqualTo("5443505553480001fffffffffffffffe" + "6b".repeat(32) + "68".repeat(32) + "000007d0"
                        + "000000010000000000000007" + "000000010000000000000008");
        assertThat(offer)
                .usingRecursiveComparison()
                .isEqualTo(new PushOffer(-2, KEY, HASH, 2000, List.of(7L), List.of()));
        assertThat(PushOffer.dataGroup(offer.push())).isEqualTo("push.fffffffffffffffe.data");
    }

    @Test
    void anOfferOfAnotherVersionIsToldFromWhatIsNoOffer() {
        byte[] newer = new PushOffer(1, KEY, HASH, 1000, List.of(), List.of()).encode();
        newer[7] = 2;

        assertThatThrownBy(() -> PushOffer.decode(newer, 1)).hasMessageContaining("upgrade Treecast here");
        assertThat(PushOffer.decode("a line of somebody's log".getBytes(UTF_8), 1))
                .isNull();
    }

    @Test
    void onlyThePushsKeyOpensAMessageOrMakesOne() {
        var secret = new PushMessage.ManifestPiece(6, 0, UTF_8.encode("secret"));
        PushCipher sender = cipher(KEY);
        byte[] sealed = sender.seal(secret).array();

        assertThat(new String(sealed, UTF_8)).doesNotContain("secret");
        assertThat(sender.seal(secret).array()).isNotEqualTo(sealed);
        assertThat(cipher(KEY).open(sealed, 0)).isEqualTo(secret);
        assertThat(cipher(HASH).open(sealed, 0)).isNull();
        assertThat(cipher(KEY).open(cipher(new byte[32]).seal(secret).array(), 0))
                .isNull();
        for (int length = 0; length < sealed.length; length++) {
            assertThat(cipher(KEY).open(Arrays.copyOf(sealed, length), 0)).isNull();
        }
    }

    private static PushCipher cipher(byte[] key) {
        return new PushCipher(key, () -> new Random(1));
    }
}
