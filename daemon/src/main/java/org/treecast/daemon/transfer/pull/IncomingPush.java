package org.treecast.daemon.transfer.pull;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.nio.file.Path;
import java.util.BitSet;
import java.util.List;
import java.util.concurrent.CancellationException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;
import org.treecast.daemon.transfer.Threads;
import org.treecast.daemon.transfer.TransferFailure;
import org.treecast.daemon.transfer.manifest.BlockReader;
import org.treecast.daemon.transfer.manifest.Manifest;
import org.treecast.daemon.transfer.manifest.ManifestEntry;
import org.treecast.daemon.transfer.protocol.PushMessage;
import org.treecast.daemon.transfer.protocol.PushOffer;
import org.treecast.daemon.transfer.protocol.ReceiverPhase;

/**
 * One push on its way onto this host's disk, from the manifest to the renames. The long steps run on a thread of their
 * own, so that the caller can go on reading and reporting.
 */
final class IncomingPush {
    /** With less than this free, a failed push takes its partial files away, since the host needs the room. */
    private static final long FULL_DISK_BYTES = 16 << 20;

    private final FolderStore store;
    private final String daemonId;
    private final AtomicLong work = new AtomicLong();
    private ReceiverPhase phase = ReceiverPhase.JOINING;
    private @Nullable ManifestLoader loader;
    private @Nullable Destination destination;
    private @Nullable Inventory inventory;
    private @Nullable BlockWriter writer;
    private Future<@Nullable Inventory> step = CompletableFuture.completedFuture(null);
    private boolean claimed;
    private volatile boolean cancelled;
    private volatile long deleted;

    IncomingPush(FolderStore store, String daemonId) {
        this.daemonId = daemonId;
        this.store = store;
    }

    ReceiverPhase phase() {
        return phase;
    }

    /** The names that the sender's user gave. */
    List<Path> names() {
        return destination == null
                ? List.of()
                : destination.manifest().roots().stream()
                        .map(ManifestEntry::name)
                        .toList();
    }

    BitSet lacking() {
        return writer == null ? new BitSet() : writer.lacking();
    }

    long lackingBytes() {
        return writer == null ? 0 : writer.lackingBytes();
    }

    long receivedBytes() {
        return writer == null ? 0 : writer.receivedBytes();
    }

    long deleted() {
        return deleted;
    }

    /** Changes while it gets on, or while the pushes do for which it waits. */
    long work() {
        return phase == ReceiverPhase.QUEUED && destination != null
                ? destination.work().progressOfHolders(destination.manifest().roots())
                : work.get();
    }

    void onJoined(long push) throws TransferFailure {
        onDisk(() -> loader = new ManifestLoader(store.folder(), push));
        phase = ReceiverPhase.ASKING;
    }

    void take(PushMessage message) throws TransferFailure {
        onDisk(() -> {
            if (phase == ReceiverPhase.ASKING || phase == ReceiverPhase.LOADING) {
                load(requireNonNull(loader), message);
            } else if (phase == ReceiverPhase.RECEIVING && message instanceof PushMessage.Blocks blocks) {
                for (PushMessage.BlockData block : blocks.blocks()) {
                    requireNonNull(writer).write(block.number(), block.bytes());
                }
            } else if (phase == ReceiverPhase.RECEIVING && message instanceof PushMessage.Withdrawal withdrawal) {
                requireNonNull(writer).withdraw(withdrawal.block());
            }
        });
        work.incrementAndGet();
    }

    /** A manifest's pieces come in one run, so any other message means that the rest was missed. */
    private void load(ManifestLoader loader, PushMessage message) throws IOException {
        if (loader.isComplete()) {
            return;
        } else if (message instanceof PushMessage.ManifestPiece piece) {
            loader.add(piece);
        } else {
            loader.restart();
        }
        phase = loader.hasBegun() ? ReceiverPhase.LOADING : ReceiverPhase.ASKING;
    }

    /** Moves on to the next phase, if it can. */
    void advance(PushOffer offer) throws TransferFailure {
        ManifestLoader loading = loader;
        if (phase == ReceiverPhase.LOADING && loading != null && loading.isComplete() && offer.namesManifest()) {
            onDisk(() -> destination = store.admit(loading, offer.manifestHash(), daemonId));
            phase = ReceiverPhase.QUEUED;
        }
        Destination target = destination;
        if (target != null && step.isDone()) {
            onDisk(() -> advance(target));
        }
    }

    private void advance(Destination target) throws IOException {
        Manifest manifest = target.manifest();
        if (phase == ReceiverPhase.QUEUED && target.work().claim(manifest.roots(), work)) {
            claimed = true;
            phase = ReceiverPhase.CHECKING;
            step = Threads.start("inventory", () -> Inventory.take(target, new BlockReader(bytes -> onWork())));
        } else if (phase == ReceiverPhase.CHECKING) {
            inventory = requireNonNull(Threads.result(step));
            writer = new BlockWriter(target, inventory);
            phase = ReceiverPhase.RECEIVING;
        } else if (phase == ReceiverPhase.INSTALLING) {
            Threads.result(step);
            boolean whole = manifest.omitted() == 0
                    && requireNonNull(writer).withdrawn().isEmpty();
            phase = whole ? ReceiverPhase.WHOLE : ReceiverPhase.PARTIAL;
        }
        if (phase == ReceiverPhase.RECEIVING && lacking().isEmpty()) {
            phase = ReceiverPhase.INSTALLING;
            step = Threads.start("install", () -> {
                install(target, requireNonNull(inventory), requireNonNull(writer));
                return null;
            });
        }
    }

    private void install(Destination target, Inventory found, BlockWriter written) throws IOException {
        written.close();
        List<ManifestEntry> files = found.changed().stream()
                .filter(file -> !written.withdrawn().contains(file))
                .toList();
        new FileAssembly(target, found.reusable(), written, this::onWork).complete(files);
        found.requireKeptUnchanged();
        deleted = new Installer(target, files, written.withdrawn(), this::onWork).install();
    }

    private void onWork() {
        if (cancelled) {
            throw new CancellationException();
        }
        work.incrementAndGet();
    }

    /** Ends the work, and lets other pushes have its names. What has arrived of an unfinished push stays. */
    @SuppressWarnings("try") // The resources are only to be closed.
    void release() throws TransferFailure {
        if (cancelled) {
            return;
        }
        cancelled = true;
        Threads.awaitEnd(step);
        if (destination != null) {
            store.forget(destination.manifest());
        }
        Destination target = claimed ? destination : null;
        onDisk(() -> {
            try (ManifestLoader manifestFile = loader;
                    BlockWriter partialFile = writer) {
                if (target != null) {
                    boolean keep =
                            phase != ReceiverPhase.WHOLE && Destination.hasSpace(store.folder(), FULL_DISK_BYTES);
                    target.work().release(target.manifest().roots(), keep);
                }
            }
        });
    }

    private void onDisk(Destination.FileOperation operation) throws TransferFailure {
        try {
            operation.run();
        } catch (IOException e) {
            throw Destination.cannotWrite(store.folder(), e);
        }
    }
}
