package org.treecast.daemon.transfer.manifest;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.ByteArrayOutputStream;
import java.net.URI;
import java.nio.ByteBuffer;
import java.nio.CharBuffer;
import java.nio.charset.CharsetDecoder;
import java.nio.file.Path;
import java.util.HexFormat;

/**
 * Paths as the file system has them: bytes, which need not be text in any encoding. A {@link Path} keeps those bytes,
 * but its string does not, so whatever is not ASCII goes through a URI.
 */
public final class PathBytes {
    private static final Path ROOT = Path.of("/");

    private PathBytes() {}

    public static byte[] of(Path path) {
        String text = path.toString();
        if (isAscii(text)) {
            return text.getBytes(US_ASCII);
        }
        String uri = ROOT.resolve(path).toUri().getRawPath();
        // A URI gains a slash at its end if a folder of that name exists.
        int end = uri.length() - (uri.endsWith("/") && !text.endsWith("/") ? 1 : 0);
        var bytes = new ByteArrayOutputStream();
        for (int i = path.isAbsolute() ? 0 : 1; i < end; i += uri.charAt(i) == '%' ? 3 : 1) {
            bytes.write(uri.charAt(i) == '%' ? HexFormat.fromHexDigits(uri, i + 1, i + 3) : uri.charAt(i));
        }
        return bytes.toByteArray();
    }

    /** @param bytes at least one, and no NUL */
    public static Path toPath(byte[] bytes) {
        String text = new String(bytes, US_ASCII);
        if (isAscii(text) && !text.endsWith("/")) {
            return Path.of(text);
        }
        boolean absolute = bytes[0] == '/';
        String escaped = HexFormat.of().withPrefix("%").formatHex(bytes, absolute ? 1 : 0, bytes.length);
        Path path = Path.of(URI.create("file:///" + escaped));
        return absolute ? path : path.subpath(0, path.getNameCount());
    }

    /** For people: one line that cannot steer a terminal, with {@code \xNN} for each byte that is not plain text. */
    public static String escape(Path path) {
        return escape(of(path));
    }

    private static String escape(byte[] bytes) {
        var text = new StringBuilder();
        CharsetDecoder decoder = UTF_8.newDecoder();
        ByteBuffer in = ByteBuffer.wrap(bytes);
        while (in.hasRemaining()) {
            CharBuffer valid = CharBuffer.allocate(in.remaining());
            decoder.reset().decode(in, valid, true);
            valid.flip().codePoints().forEach(letter -> append(text, letter));
            if (in.hasRemaining()) {
                text.append("\\x").append(HexFormat.of().toHexDigits(in.get()));
            }
        }
        return text.toString();
    }

    private static void append(StringBuilder text, int letter) {
        switch (Character.getType(letter)) {
            case Character.CONTROL, Character.FORMAT, Character.LINE_SEPARATOR, Character.PARAGRAPH_SEPARATOR ->
                text.append(HexFormat.of()
                        .withPrefix("\\x")
                        .formatHex(Character.toString(letter).getBytes(UTF_8)));
            default -> text.append(letter == '\\' ? "\\\\" : Character.toString(letter));
        }
    }

    private static boolean isAscii(String text) {
        for (int i = 0; i < text.length(); i++) {
            if (text.charAt(i) >= 0x80) {
                return false;
            }
        }
        return true;
    }
}
