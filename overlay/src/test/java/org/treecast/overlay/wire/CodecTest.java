package org.treecast.overlay.wire;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import io.netty.buffer.UnpooledByteBufAllocator;
import java.lang.reflect.ParameterizedType;
import java.lang.reflect.RecordComponent;
import java.lang.reflect.Type;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Random;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

class CodecTest {
    private final Random random = new Random(1);

    static Stream<Class<?>> types() {
        return Stream.of(Frame.class, Message.class).flatMap(each -> Arrays.stream(each.getPermittedSubclasses()));
    }

    @ParameterizedTest
    @MethodSource("types")
    void whatIsWrittenIsReadBackAndAnyShorterPartIsMalformed(Class<?> type) throws Exception {
        for (int round = 0; round < 10; round++) {
            Object value = any(type);
            byte[] bytes = encode(value);

            assertThat(decode(type, bytes)).isEqualTo(value);
            for (int length = 0; length < bytes.length; length++) {
                byte[] part = Arrays.copyOf(bytes, length);
                assertThatThrownBy(() -> decode(type, part)).isInstanceOf(MalformedException.class);
            }
        }
    }

    @ParameterizedTest
    @MethodSource("types")
    void damagedBytesAreReadOrMalformedAndNothingWorse(Class<?> type) throws Exception {
        int malformed = 0;
        for (int round = 0; round < 300; round++) {
            byte[] bytes = encode(any(type));
            bytes[random.nextInt(bytes.length)] = (byte) random.nextInt();
            try {
                decode(type, bytes);
            } catch (MalformedException expected) {
                malformed++;
            }
        }
        assertThat(malformed).isPositive();
    }

    @Test
    void aLaterVersionMayAddTypesAndAppendFields() {
        assertThat(decode(Frame.class, new byte[] {(byte) 200, 1, 2})).isNull();
        assertThat(decode(Frame.class, new byte[] {4, 7, 99, 99})).isEqualTo(new Frame.DialBack(7));
    }

    @Test
    void aSignatureIsIgnoredByAReaderThatDoesNotLookAndFoundBehindAppendedFields() throws Exception {
        Bytes body = new Bytes(Arrays.copyOf(encode(new Message.NotHere("g")), 10));
        var signed = new SignedMessage(body, (SignedMessage.Stamp) any(SignedMessage.Stamp.class), Bytes.NONE);

        assertThat(Codec.decodeMessage(signed.toBytes())).isEqualTo(new Message.NotHere("g"));
        assertThat(SignedMessage.parse(signed.toBytes())).isEqualTo(signed);
        assertThat(List.of(new byte[1], new byte[] {1, 0, 0}, new byte[] {1, 9, 9}))
                .allSatisfy(bytes -> assertThatThrownBy(() -> SignedMessage.parse(new Bytes(bytes)))
                        .isInstanceOf(MalformedException.class));
    }

    @Test
    void textCannotForgeALine() {
        assertThatThrownBy(() -> Codec.decodeMessage(Codec.encode(new Message.NotHere("a\nEND"))))
                .isInstanceOf(MalformedException.class);
    }

    private static byte[] encode(Object value) {
        return value instanceof Frame frame
                ? ByteBufUtil.getBytes(Codec.encode(frame, new UnpooledByteBufAllocator(false, true)))
                : Codec.encode((Message) value).array();
    }

    private static Object decode(Class<?> type, byte[] bytes) {
        return Frame.class.isAssignableFrom(type)
                ? Codec.decodeFrame(Unpooled.wrappedBuffer(bytes))
                : Codec.decodeMessage(new Bytes(bytes));
    }

    private Object any(Type type) throws ReflectiveOperationException {
        if (type instanceof ParameterizedType generic) {
            Type element = generic.getActualTypeArguments()[0];
            if (generic.getRawType() == List.class) {
                return random.nextBoolean() ? List.of(any(element)) : List.of(any(element), any(element));
            }
            return random.nextBoolean() ? Optional.empty() : Optional.of(any(element));
        }
        Class<?> plain = (Class<?>) type;
        if (plain == RepairBatch.class) {
            return new RepairBatch(BatchKind.MESSAGES, 5, 7, random.nextLong(), new Bytes(new byte[8]));
        } else if (plain == SourcePosition.class) {
            return new SourcePosition((StreamName) any(StreamName.class), 2, 5, Optional.empty());
        } else if (plain == Frame.LaneKey.class) {
            return new Frame.LaneKey(
                    random.nextInt(Integer.MAX_VALUE), new Bytes(new byte[Frame.LaneKey.SECRET_BYTES]), 7417);
        } else if (plain.isEnum()) {
            return plain.getEnumConstants()[random.nextInt(plain.getEnumConstants().length)];
        } else if (!plain.isRecord()) {
            return anyPlain(plain);
        }
        List<Object> values = new ArrayList<>();
        for (RecordComponent component : plain.getRecordComponents()) {
            values.add(any(component.getGenericType()));
        }
        return plain.getConstructors()[0].newInstance(values.toArray());
    }

    private Object anyPlain(Class<?> type) {
        return switch (type.getSimpleName()) {
            case "boolean" -> random.nextBoolean();
            case "int", "Integer" -> random.nextInt(Integer.MAX_VALUE);
            case "String" -> "w" + random.nextInt(1000);
            case "Bytes" -> new Bytes(new byte[random.nextInt(5)]);
            default -> random.nextLong() >> random.nextInt(64);
        };
    }

    /** Each line is a type, its bytes and their meaning, as version 1 had them. */
    @Test
    void theFramesOfVersion1StillMeanTheSame() throws Exception {
        List<String> lines = Files.readAllLines(Path.of("src/test/resources/wire-1.txt"));

        assertThat(lines).hasSize(51).allSatisfy(line -> {
            String[] parts = line.split(" ", 3);
            assertThat(decode(
                            parts[0].equals("frame") ? Frame.class : Message.class,
                            HexFormat.of().parseHex(parts[1])))
                    .hasToString(withCurrentNames(parts[2]));
        });
    }

    /** The names of records are not on the wire, and some differ from those in the file. */
    private static String withCurrentNames(String meaning) {
        Map<String, String> names = Map.ofEntries(
                Map.entry("Arc", "MeshLink"),
                Map.entry("Charter", "GroupDescriptor"),
                Map.entry("charter", "descriptor"),
                Map.entry("Cleared", "LossClearance"),
                Map.entry("Entry", "DirectoryRecord"),
                Map.entry("MemberRow", "BackupRow"),
                Map.entry("Monitors", "MonitorList"),
                Map.entry("Piece", "RepairBatch"),
                Map.entry("Route", "MeshRoute"),
                Map.entry("Sighting", "RosterEntry"),
                Map.entry("Signed", "SignedRecord"),
                Map.entry("Standing", "SourcePosition"));
        return Pattern.compile("\\w+(?=[\\[=])")
                .matcher(meaning.replaceAll("(Charter\\[name=\\w*, )ids=", "$1words="))
                .replaceAll(name -> names.getOrDefault(name.group(), name.group()));
    }
}
