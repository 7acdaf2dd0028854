package org.treecast.lab.evaluate.network;

import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.charset.CharacterCodingException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import org.treecast.config.Problem;

/** Reads a user's network, and tells GraphML from a matrix by its content. */
public final class NetworkFile {
    /** A source and two members make the smallest tree that leaves a choice. */
    static final int LEAST_SITES = 3;

    private static final int MAX_BYTES = 64 << 20;
    private static final String BYTE_ORDER_MARK = Character.toString(0xFEFF);
    private static final char DOS_END_OF_FILE = 0x1A;

    private NetworkFile() {}

    public static Network read(Path file) throws Problem {
        String text = decode(bytes(file))
                .replace(BYTE_ORDER_MARK, "")
                .replace(DOS_END_OF_FILE, ' ')
                .replaceAll("[\\h&&[^\\t]]", " ");
        if (text.indexOf(0) >= 0) {
            throw Problem.usage(file + " is not text; unpack it, or save it as GraphML or CSV");
        }
        if (text.isBlank()) {
            throw Problem.usage(file + " is empty; give a GraphML file or a matrix of round trips");
        }
        return text.stripLeading().startsWith("<")
                ? GraphMl.read(file.toString(), text)
                : MatrixText.read(file.toString(), text);
    }

    private static byte[] bytes(Path file) throws Problem {
        try (InputStream in = Files.newInputStream(file)) {
            byte[] bytes = in.readNBytes(MAX_BYTES + 1);
            if (bytes.length > MAX_BYTES) {
                throw Problem.usage(file + " is larger than 64 MiB; give a part of the network");
            }
            return bytes;
        } catch (NoSuchFileException e) {
            throw Problem.usage(file + " does not exist; check the path");
        } catch (IOException e) {
            throw Problem.usage(
                    "cannot read " + file + " (" + e.getMessage() + "); check the path and its permissions");
        }
    }

    /** All that matters in these files is ASCII, so any code page will do for text that is not Unicode. */
    private static String decode(byte[] bytes) {
        int first = bytes.length < 2 ? 0 : ByteBuffer.wrap(bytes).getChar();
        if (first == 0xFFFE || (first > 0xFF && bytes[1] == 0)) {
            return new String(bytes, StandardCharsets.UTF_16LE);
        }
        if (first == 0xFEFF || (first > 0 && first <= 0xFF)) {
            return new String(bytes, StandardCharsets.UTF_16BE);
        }
        try {
            return StandardCharsets.UTF_8
                    .newDecoder()
                    .decode(ByteBuffer.wrap(bytes))
                    .toString();
        } catch (CharacterCodingException notUnicode) {
            return new String(bytes, StandardCharsets.ISO_8859_1);
        }
    }
}
