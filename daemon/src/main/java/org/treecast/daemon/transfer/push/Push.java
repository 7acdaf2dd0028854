package org.treecast.daemon.transfer.push;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.util.List;
import java.util.concurrent.TimeUnit;
import org.treecast.client.Treecast;
import org.treecast.client.TreecastException;
import org.treecast.daemon.transfer.LocalDaemon;
import org.treecast.daemon.transfer.Threads;
import org.treecast.daemon.transfer.TransferFailure;
import org.treecast.daemon.transfer.manifest.BlockReader;
import org.treecast.daemon.transfer.manifest.FileKind;
import org.treecast.daemon.transfer.manifest.Manifest;
import org.treecast.daemon.transfer.manifest.ManifestEntry;
import org.treecast.daemon.transfer.manifest.ManifestWriter;
import org.treecast.daemon.transfer.manifest.Sha256;
import org.treecast.daemon.transfer.protocol.PushCipher;
import org.treecast.daemon.transfer.protocol.PushCodec;
import org.treecast.daemon.transfer.protocol.PushMessage;
import org.treecast.daemon.transfer.protocol.PushPlanner;

/** One push: it reads the files, and then sends what the {@link PushPlanner} says. */
public final class Push {
    private static final long SHOW_INTERVAL_NS = TimeUnit.MILLISECONDS.toNanos(200);
    private static final int MAX_NAMES_SHOWN = 3;

    /** How much of a pause a limited rate makes up for. */
    private static final long BURST_NS = TimeUnit.MILLISECONDS.toNanos(50);

    private final PushOptions options;
    private final PushListener listener;
    private final PushControl control;
    private final Treecast data;
    private final FileChannel manifestFile;
    private final SourceFiles source;
    private final PushCipher cipher;
    private long readBytes;
    private long sentBytes;
    private long shownNs = System.nanoTime();
    private long nextSendNs = System.nanoTime();

    private Push(
            PushOptions options, PushListener listener, PushControl control, Treecast data, FileChannel manifestFile) {
        this.options = options;
        this.listener = listener;
        this.control = control;
        this.data = data;
        this.manifestFile = manifestFile;
        source = new SourceFiles(control.daemonId(), options.roots());
        cipher = control.newCipher();
    }

    public static PushResult run(PushOptions options, LocalDaemon daemon, PushListener listener) throws IOException {
        try (Treecast data = daemon.connect();
                FileChannel manifestFile = ManifestWriter.temporaryFile();
                var control = new PushControl(daemon, daemon.facts(data), options)) {
            // The receivers gather while the files are read.
            control.start(data);
            return new Push(options, listener, control, data, manifestFile).run();
        } catch (UncheckedIOException e) {
            throw e.getCause();
        }
    }

    private PushResult run() throws IOException {
        Manifest manifest = SourceScan.run(source, manifestFile, new BlockReader(this::onRead), listener);
        var end = new PushPlanner.Finish(0, List.of());
        if (!manifest.entries().isEmpty()) {
            control.announce(Sha256.of(manifestFile), manifest.blocks());
            try (var packer = new BlockPacker(manifest, source)) {
                end = serve(packer);
            }
            source.checkUnchanged(manifest);
        }
        return new PushResult(
                manifest.entries().stream()
                        .filter(entry -> entry.kind() == FileKind.FILE)
                        .count(),
                manifest.entries().stream().mapToLong(ManifestEntry::size).sum(),
                sentBytes,
                end.missingHosts(),
                source.faults(),
                end.outcomes());
    }

    private void onRead(long bytes) {
        readBytes += bytes;
        if (isTimeToShow()) {
            checkControl();
            listener.onActivity("reading the files: " + (readBytes >> 20) + " MiB");
        }
    }

    private PushPlanner.Finish serve(BlockPacker packer) throws IOException {
        long manifestBytes = manifestFile.size();
        while (true) {
            checkControl();
            PushPlanner.Step step = control.ask(planner -> planner.next(manifestBytes, System.nanoTime()));
            if (isTimeToShow()) {
                listener.onActivity(step instanceof PushPlanner.Idle ? control.ask(this::describeWait) : "");
                listener.onRemaining(control.ask(planner -> planner.remainingBytes(System.nanoTime())));
            }
            if (step instanceof PushPlanner.SendBlocks blocks) {
                send(packer.take(blocks.queue()));
            } else if (step instanceof PushPlanner.SendManifest) {
                sendManifest(manifestBytes);
            } else if (step instanceof PushPlanner.SendPoll poll) {
                send(new PushMessage.Poll(poll.pass()));
            } else if (step instanceof PushPlanner.Finish end) {
                return end;
            } else {
                control.idle();
            }
        }
    }

    private void sendManifest(long size) throws IOException {
        ByteBuffer piece = ByteBuffer.allocate(PushCodec.MAX_BYTES);
        for (long offset = 0; offset < size; offset += piece.capacity()) {
            send(new PushMessage.ManifestPiece(size, offset, BlockReader.read(manifestFile, offset, piece.clear())));
        }
    }

    private void send(PushMessage message) throws IOException {
        ByteBuffer sealed = cipher.seal(message);
        int bytes = sealed.remaining();
        if (options.bytesPerSecond() > 0) {
            long nowNs = System.nanoTime();
            Threads.sleep(nextSendNs - nowNs);
            nextSendNs =
                    Math.max(nextSendNs, nowNs - BURST_NS) + TimeUnit.SECONDS.toNanos(bytes) / options.bytesPerSecond();
        }
        control.onSending(bytes);
        try {
            data.send(control.dataGroup(), sealed);
        } catch (TreecastException e) {
            throw e.code().equals("denied") ? TransferFailure.ownGroupsDenied() : e;
        }
        sentBytes += bytes;
        if (message instanceof PushMessage.Blocks) {
            listener.onSent(bytes);
        }
    }

    private String describeWait(PushPlanner planner) {
        int wanted = options.wantedHosts();
        if (planner.missingHosts() > 0) {
            return "waiting for receivers: " + (wanted - planner.missingHosts()) + " of " + wanted;
        }
        List<String> names = planner.awaited(System.nanoTime());
        int more = names.size() - MAX_NAMES_SHOWN;
        return names.isEmpty()
                ? "looking for receivers"
                : "waiting for " + String.join(", ", names.subList(0, Math.min(names.size(), MAX_NAMES_SHOWN)))
                        + (more > 0 ? " and " + more + " more" : "");
    }

    private boolean isTimeToShow() {
        long nowNs = System.nanoTime();
        if (nowNs - shownNs < SHOW_INTERVAL_NS) {
            return false;
        }
        shownNs = nowNs;
        return true;
    }

    private void checkControl() {
        IOException failure = control.failure();
        if (failure != null) {
            throw new UncheckedIOException(failure);
        }
    }
}
