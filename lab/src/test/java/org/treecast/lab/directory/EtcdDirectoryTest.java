package org.treecast.lab.directory;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.function.BooleanSupplier;
import java.util.function.Function;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.treecast.config.EtcdSettings;
import org.treecast.config.HostPort;
import org.treecast.config.OverlaySettings;
import org.treecast.daemon.etcd.EtcdStore;
import org.treecast.daemon.keys.Identity;
import org.treecast.daemon.keys.NetworkKey;
import org.treecast.daemon.loop.Loop;
import org.treecast.lab.system.Cluster;
import org.treecast.overlay.directory.Directory;
import org.treecast.overlay.directory.StoredDirectory;
import org.treecast.overlay.env.AccessPolicy;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.wire.Bytes;

@Tag("root")
class EtcdDirectoryTest extends DirectoryContract {
    private static final long LEASE_SECONDS = 6;

    private record Member(Loop loop, EtcdStore store, Directory directory) {}

    private final List<Member> members = new ArrayList<>();

    @TempDir
    Path folder;

    @AutoClose
    private Etcd etcd;

    @BeforeEach
    void start() throws Exception {
        etcd = new Etcd(folder);
        NetworkKey key = NetworkKey.generate(folder.resolve("key"));
        // The first server is never there.

        var settings = new EtcdSettings(
                List.of(new HostPort("127.0.0.1", Etcd.freePort()), etcd.address()), false, null, null, null);
        for (String name : List.of("a", "b", "c", "d")) {
            Identity identity = Identity.open(Files.createDirectory(folder.resolve(name)), key, name);
            Loop loop = Loop.start();
            var store = new EtcdStore(loop, settings, identity.network(), LEASE_SECONDS);
            var env = new Environment(
                    identity.id(),
                    OverlaySettings.defaults(name),
                    loop,
                    new SplittableRandom(),
                    null,
                    null,
                    identity.signer(),
                    loop.allocator(),
                    loop.counters(),
                    new AccessPolicy(),
                    event -> {});
            members.add(new Member(
                    loop,
                    store,
                    loop.call(() -> new StoredDirectory(env, env.random().nextLong(), store))));
        }
    }

    @AfterEach
    void stop() {
        for (int daemon = 0; daemon < members.size(); daemon++) {
            crash(daemon);
            Loop loop = members.get(daemon).loop;
            assertThat(loop.call(loop.counters()::snapshot)).containsEntry("internal_errors", 0L);
            loop.close();
        }
    }

    @Override
    <T> T at(int daemon, Function<Directory, T> work) {
        return members.get(daemon).loop.call(() -> work.apply(members.get(daemon).directory));
    }

    @Override
    void await(String what, BooleanSupplier condition) {
        Cluster.eventually().alias(what).until(condition::getAsBoolean);
    }

    @Override
    void crash(int daemon) {
        tell(daemon, () -> members.get(daemon).store.close(() -> {}));
    }

    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    void whatChangedWhileEtcdWasDownStandsOnceItIsBackEvenWithItsDataGone(boolean wiped) throws Exception {
        publish(1, "kept", "", ONE);
        Directory.Publication changed = publish(1, "changed", "", ONE);
        List<List<Bytes>> heard = watch(2, "changed");
        awaitLast(heard, ONE);
        awaitLookup(3, "kept", ONE);

        etcd.close();
        tell(1, () -> changed.update(TWO));
        awaitLookup(3, "kept", ONE);
        if (wiped) {
            etcd.wipe();
        }
        etcd.start();
        etcd.compact();

        awaitLast(heard, TWO);
        awaitLookup(0, "kept", ONE);
    }

    @Test
    void aWatchGoesOnAfterACompaction() throws Exception {
        List<List<Bytes>> heard = watch(2, "k");
        Directory.Publication record = publish(1, "k", "", ONE);
        awaitLast(heard, ONE);

        etcd.compact();
        tell(1, () -> record.update(TWO));

        awaitLast(heard, TWO);
    }
}
