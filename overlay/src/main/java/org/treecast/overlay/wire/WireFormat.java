package org.treecast.overlay.wire;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.netty.buffer.ByteBuf;
import java.lang.reflect.Constructor;
import java.lang.reflect.Method;
import java.lang.reflect.ParameterizedType;
import java.lang.reflect.RecordComponent;
import java.lang.reflect.Type;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.function.BiConsumer;
import java.util.function.Function;
import org.treecast.overlay.env.NodeId;

/** How values of one type are written and read. Both are derived from the type, so they cannot disagree. */
record WireFormat(BiConsumer<ByteBuf, Object> writer, Function<ByteBuf, Object> reader) {
    private static final int MAX_TEXT_BYTES = 1024;
    private static final int MAX_ELEMENTS = 1 << 16;

    private static final ClassValue<WireFormat> OF_CLASS = new ClassValue<>() {
        @Override
        protected WireFormat computeValue(Class<?> type) {
            return derive(type);
        }
    };

    static WireFormat of(Type type) {
        if (type instanceof ParameterizedType generic) {
            WireFormat element = of(generic.getActualTypeArguments()[0]);
            return generic.getRawType() == List.class ? list(element) : optional(element);
        }
        return OF_CLASS.get((Class<?>) type);
    }

    private static WireFormat derive(Class<?> type) {
        if (type == boolean.class) {
            return new WireFormat((out, value) -> out.writeBoolean((Boolean) value), ByteBuf::readBoolean);
        } else if (type == int.class || type == Integer.class) {
            return new WireFormat(
                    (out, value) -> writeNumber(out, (Integer) value), in -> readCount(in, Integer.MAX_VALUE));
        } else if (type == long.class || type == Long.class) {
            return new WireFormat((out, value) -> writeNumber(out, (Long) value), WireFormat::readNumber);
        } else if (type == NodeId.class) {
            return new WireFormat(
                    (out, value) -> out.writeLong(((NodeId) value).high()).writeLong(((NodeId) value).low()),
                    in -> new NodeId(in.readLong(), in.readLong()));
        } else if (type == Bytes.class) {
            return new WireFormat(
                    (out, value) -> writeBytes(out, ((Bytes) value).array()),
                    in -> new Bytes(readBytes(in, Integer.MAX_VALUE)));
        } else if (type == String.class) {
            return new WireFormat(
                    (out, value) -> writeBytes(out, ((String) value).getBytes(UTF_8)), WireFormat::readWord);
        } else if (type.isEnum()) {
            Object[] constants = type.getEnumConstants();
            return new WireFormat(
                    (out, value) -> writeNumber(out, Arrays.asList(constants).indexOf(value)),
                    in -> constants[readCount(in, constants.length - 1)]);
        }
        return components(type);
    }

    private static WireFormat list(WireFormat element) {
        return new WireFormat(
                (out, value) -> {
                    writeNumber(out, ((List<?>) value).size());
                    ((List<?>) value).forEach(each -> element.writer.accept(out, each));
                },
                in -> {
                    List<Object> values = new ArrayList<>();
                    for (int left = readCount(in, MAX_ELEMENTS); left > 0; left--) {
                        values.add(element.reader.apply(in));
                    }
                    return List.copyOf(values);
                });
    }

    private static WireFormat optional(WireFormat element) {
        return new WireFormat(
                (out, value) -> {
                    out.writeBoolean(((Optional<?>) value).isPresent());
                    ((Optional<?>) value).ifPresent(each -> element.writer.accept(out, each));
                },
                in -> in.readBoolean() ? Optional.of(element.reader.apply(in)) : Optional.empty());
    }

    private static WireFormat components(Class<?> type) {
        RecordComponent[] components = type.getRecordComponents();
        WireFormat[] forms = new WireFormat[components.length];
        Method[] accessors = new Method[components.length];
        Class<?>[] types = new Class<?>[components.length];
        for (int i = 0; i < forms.length; i++) {
            forms[i] = of(components[i].getGenericType());
            accessors[i] = components[i].getAccessor();
            types[i] = components[i].getType();
        }
        Constructor<?> constructor = reflect(() -> type.getConstructor(types));
        return new WireFormat(
                (out, value) -> {
                    for (int i = 0; i < forms.length; i++) {
                        Method accessor = accessors[i];
                        forms[i].writer.accept(out, reflect(() -> accessor.invoke(value)));
                    }
                },
                in -> {
                    Object[] values = new Object[forms.length];
                    for (int i = 0; i < forms.length; i++) {
                        values[i] = forms[i].reader.apply(in);
                    }
                    return reflect(() -> constructor.newInstance(values));
                });
    }

    private interface Reflection<T> {
        T run() throws ReflectiveOperationException;
    }

    private static <T> T reflect(Reflection<T> reflection) {
        try {
            return reflection.run();
        } catch (ReflectiveOperationException e) {
            throw e.getCause() instanceof MalformedException malformed ? malformed : new IllegalStateException(e);
        }
    }

    /** Seven bits a byte, lowest first; the top bit says that more follow. */
    private static void writeNumber(ByteBuf out, long number) {
        long rest = number;
        for (; (rest & ~0x7FL) != 0; rest >>>= 7) {
            out.writeByte((int) (rest & 0x7F) | 0x80);
        }
        out.writeByte((int) rest);
    }

    private static long readNumber(ByteBuf in) {
        long number = 0;
        for (int shift = 0; shift < Long.SIZE; shift += 7) {
            byte next = in.readByte();
            number |= (next & 0x7FL) << shift;
            if (next >= 0) {
                return number;
            }
        }
        throw new MalformedException("a number of more than 64 bits");
    }

    private static int readCount(ByteBuf in, int most) {
        long count = readNumber(in);
        if (count < 0 || count > most) {
            throw new MalformedException(count + " where at most " + most + " fits");
        }
        return (int) count;
    }

    private static void writeBytes(ByteBuf out, byte[] bytes) {
        writeNumber(out, bytes.length);
        out.writeBytes(bytes);
    }

    private static byte[] readBytes(ByteBuf in, int most) {
        byte[] bytes = new byte[readCount(in, Math.min(most, in.readableBytes()))];
        in.readBytes(bytes);
        return bytes;
    }

    /** All text is one printable word, so that no peer can forge a line of the local API or of a log. */
    private static String readWord(ByteBuf in) {
        byte[] bytes = readBytes(in, MAX_TEXT_BYTES);
        for (byte each : bytes) {
            if (each <= ' ' || each > '~') {
                throw new MalformedException("text that is not a printable word");
            }
        }
        return new String(bytes, UTF_8);
    }
}
