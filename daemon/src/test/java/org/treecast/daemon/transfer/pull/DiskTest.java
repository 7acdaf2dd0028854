package org.treecast.daemon.transfer.pull;

import static org.awaitility.Awaitility.await;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.temporal.ChronoUnit;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.TreeMap;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.io.TempDir;
import org.treecast.daemon.transfer.manifest.FileStat;
import org.treecast.daemon.transfer.manifest.PathBytes;
import org.treecast.daemon.transfer.manifest.Sha256;
import org.treecast.daemon.transfer.protocol.PushMessage;
import org.treecast.daemon.transfer.protocol.PushOffer;
import org.treecast.daemon.transfer.protocol.ReceiverPhase;
import org.treecast.daemon.transfer.push.SourceFolder;

/** The steps of a story about a push between two folders, with no daemon between them. */
abstract class DiskTest {
    @TempDir
    Path scratch;

    Path from;
    Path to;
    boolean mirror;

    /** One push at the receiver. Closing it is all that happens when the sender goes away. */
    static final class Arrival implements AutoCloseable {
        final IncomingPush incoming;
        private final PushOffer offer;

        Arrival(FolderStore store, byte[] manifest) throws IOException {
            offer = new PushOffer(1, new byte[32], Sha256.of(ByteBuffer.wrap(manifest)), 1000, List.of(), List.of());
            incoming = new IncomingPush(store, "daemon");
            incoming.onJoined(1);
            incoming.take(new PushMessage.ManifestPiece(manifest.length, 0, ByteBuffer.wrap(manifest)));
        }

        /** Returns the phase in which it waits for others, or is over. */
        ReceiverPhase settle() {
            return await().atMost(Duration.ofSeconds(30))
                    .pollInSameThread()
                    .pollInterval(Duration.ofMillis(1))
                    .until(
                            () -> {
                                incoming.advance(offer);
                                return incoming.phase();
                            },
                            phase -> phase != ReceiverPhase.CHECKING && phase != ReceiverPhase.INSTALLING);
        }

        ReceiverPhase take(List<PushMessage> messages) throws IOException {
            for (PushMessage message : messages) {
                incoming.take(message);
            }
            return settle();
        }

        ReceiverPhase takeAll(SourceFolder source) throws IOException {
            settle();
            return take(source.messagesFor(incoming.lacking()));
        }

        @Override
        public void close() throws IOException {
            incoming.release();
        }
    }

    @BeforeEach
    final void makeFolders() throws IOException {
        from = Files.createDirectory(scratch.resolve("from"));
        to = Files.createDirectory(scratch.resolve("to"));
    }

    final Arrival arrive(byte[] manifest) throws IOException {
        return new Arrival(FolderStore.open(to, mirror), manifest);
    }

    /** Pushes all that {@code from} holds, and returns the bytes that had to travel. */
    final long push() throws IOException {
        try (var source = new SourceFolder(from);
                Arrival arrival = arrive(source.manifest())) {
            if (arrival.takeAll(source) != ReceiverPhase.WHOLE) {
                throw new AssertionError("it is " + arrival.incoming.phase() + ", after " + source.faults());
            }
            return arrival.incoming.receivedBytes();
        }
    }

    static Path write(Path file, String text) throws IOException {
        Files.createDirectories(file.getParent());
        return Files.writeString(file, text);
    }

    static byte[] noise(int seed, int length) {
        byte[] bytes = new byte[length];
        new Random(seed).nextBytes(bytes);
        return bytes;
    }

    /** All that a copy must have of each name beneath the folder. */
    static Map<String, String> contents(Path folder) throws IOException {
        Map<String, String> contents = new TreeMap<>();
        try (Stream<Path> paths = Files.walk(folder)) {
            for (Path path : paths.skip(1).toList()) {
                FileStat stat = FileStat.of(path);
                String mode = Integer.toOctalString(stat.mode()) + " ";
                contents.put(
                        PathBytes.escape(folder.relativize(path)),
                        switch (stat.kind()) {
                            case FILE ->
                                mode + stat.modified() + " "
                                        + HexFormat.of()
                                                .formatHex(Sha256.of(ByteBuffer.wrap(Files.readAllBytes(path))));
                            case LINK ->
                                stat.modified().truncatedTo(ChronoUnit.MICROS) + " -> "
                                        + PathBytes.escape(Files.readSymbolicLink(path));
                            default -> mode + stat.modified() + " " + stat.kind();
                        });
            }
        }
        return contents;
    }
}
