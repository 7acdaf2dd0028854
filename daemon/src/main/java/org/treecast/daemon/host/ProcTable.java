package org.treecast.daemon.host;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.ByteOrder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HexFormat;
import java.util.List;
import java.util.stream.Stream;
import org.treecast.config.IpAddress;

/** Reads the kernel's tables of columns. */
final class ProcTable {
    /** A host with the whole Internet's routes must not stall the daemon. */
    private static final int MAX_ROWS = 20_000;

    private ProcTable() {}

    /** Empty if there is no such file. An indented row has an empty first column. */
    static List<List<String>> rows(Path file) {
        try (Stream<String> lines = Files.lines(file, ISO_8859_1)) {
            return lines.limit(MAX_ROWS)
                    .map(line -> List.of(line.split("\\s+", -1)))
                    .toList();
        } catch (IOException | UncheckedIOException absent) {
            return List.of();
        }
    }

    /** An IPv4 address is printed as a number in the host's byte order, and an IPv6 one as its bytes. */
    static IpAddress address(String hex) {
        if (hex.length() > 2 * Integer.BYTES) {
            return IpAddress.of(HexFormat.of().parseHex(hex));
        }
        int word = HexFormat.fromHexDigits(hex);
        return IpAddress.v4(ByteOrder.nativeOrder() == ByteOrder.BIG_ENDIAN ? word : Integer.reverseBytes(word));
    }
}
