package org.treecast.config;

import static java.nio.charset.StandardCharsets.UTF_16BE;
import static java.nio.charset.StandardCharsets.UTF_16LE;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.charset.CharacterCodingException;
import java.nio.charset.Charset;
import java.nio.file.AccessDeniedException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.stream.Collectors;

/** Reads a small text file however an editor saved it: UTF-8, UTF-16, UTF-32 or Windows-1252, with any line ends. */
public final class TextFile {
    static final int MAX_BYTES = 1 << 20;
    private static final char BYTE_ORDER_MARK = 0xFEFF;
    private static final char NO_BREAK_SPACE = 0xA0;
    private static final char DOS_END_OF_FILE = 0x1A;

    private TextFile() {}

    /** The text, with {@code \n} between lines, and no byte-order mark or trailing spaces. */
    public static String read(Path file) throws Problem {
        byte[] bytes = bytes(file);
        String text = decode(bytes);
        if (text.indexOf(0) >= 0) {
            throw Problem.usage(file + " is not text; check the path, or save the file as UTF-8");
        }
        return text.replace(String.valueOf(BYTE_ORDER_MARK), "")
                .replace(NO_BREAK_SPACE, ' ')
                .replace(DOS_END_OF_FILE, ' ')
                .lines()
                .map(String::stripTrailing)
                .collect(Collectors.joining("\n"));
    }

    private static byte[] bytes(Path file) throws Problem {
        try (InputStream in = Files.newInputStream(file)) {
            byte[] bytes = in.readNBytes(MAX_BYTES + 1);
            if (bytes.length > MAX_BYTES) {
                throw Problem.usage(file + " is larger than " + Quantities.spell(MAX_BYTES) + "; check the path");
            }
            return bytes;
        } catch (NoSuchFileException e) {
            throw Problem.usage(file + " does not exist; check the path");
        } catch (AccessDeniedException e) {
            throw Problem.usage(file + " may not be read by this user; check its permissions");
        } catch (IOException e) {
            throw Problem.usage("cannot read " + file + " (" + e.getMessage() + "); check the path");
        }
    }

    /** Decodes by the byte-order mark or the pattern of zero bytes, else as UTF-8, else as Windows-1252. */
    public static String decode(byte[] bytes) {
        Charset form = unicodeForm(bytes);
        try {
            return form.newDecoder().decode(ByteBuffer.wrap(bytes)).toString();
        } catch (CharacterCodingException notUnicode) {
            return new String(bytes, Charset.forName("windows-1252"));
        }
    }

    /** By the byte-order mark, or else by the zeros in a first character that is ASCII (YAML 1.2, section 5.2). */
    private static Charset unicodeForm(byte[] bytes) {
        if (bytes.length < 2) {
            return UTF_8;
        }
        int first = ByteBuffer.wrap(bytes).getChar();
        boolean littleEndian = first == 0xFFFE || (bytes[0] != 0 && bytes[1] == 0);
        if (littleEndian) {
            return bytes.length >= 4 && bytes[2] == 0 && bytes[3] == 0 ? Charset.forName("UTF-32LE") : UTF_16LE;
        }
        if (first == 0) {
            return Charset.forName("UTF-32BE");
        }
        return first == BYTE_ORDER_MARK || bytes[0] == 0 ? UTF_16BE : UTF_8;
    }
}
