package org.treecast.lab.directory;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;
import static org.treecast.overlay.env.Nanos.seconds;

import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.BiConsumer;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.treecast.overlay.directory.Directory;
import org.treecast.overlay.directory.PrefixRecords;
import org.treecast.overlay.wire.Bytes;
import org.treecast.overlay.wire.DirectoryRecord;

/** What every directory promises, wherever it keeps its records. The daemons are numbered from 0 to 3. */
abstract class DirectoryContract {
    static final Bytes ONE = new Bytes(new byte[] {1});
    static final Bytes TWO = new Bytes(new byte[] {2});

    /** Runs the work on the daemon's own thread. */
    abstract <T> T at(int daemon, Function<Directory, T> work);

    abstract void await(String what, BooleanSupplier condition);

    abstract void crash(int daemon);

    @Test
    final void aKeyHoldsTheLatestRecordOfEachWriterAndSlot() {
        Directory.Publication first = publish(1, "k", "", ONE);
        Directory.Publication second = publish(2, "k", "", ONE);
        publish(2, "k", "other", ONE);
        publish(2, "k/longer", "", TWO);
        awaitLookup(3, "k", ONE, ONE, ONE);

        tell(1, () -> first.update(TWO));
        tell(2, second::cancel);

        awaitLookup(3, "k", ONE, TWO);
    }

    @Test
    final void aWatchHearsOfEachChangeAndOfAWriterThatDies() {
        List<List<Bytes>> heard = watch(0, "k");
        awaitLast(heard);
        Directory.Publication record = publish(2, "k", "", ONE);
        awaitLast(heard, ONE);
        tell(2, () -> record.update(TWO));
        awaitLast(heard, TWO);

        crash(2);

        awaitLast(heard);
        assertThat(heard).containsExactly(List.of(), List.of(ONE), List.of(TWO), List.of());
    }

    @Test
    final void ofThoseThatClaimAtOnceOneWinsAndAllAreToldWho() {
        List<List<DirectoryRecord>> answers = new CopyOnWriteArrayList<>();
        for (int daemon = 0; daemon < 4; daemon++) {
            at(daemon, directory -> {
                directory.claim("k", "owner", ONE, answers::add);
                return true;
            });
        }

        await("four answers", () -> answers.size() == 4);

        assertThat(answers).allMatch(entries -> entries.size() == 1).containsOnly(answers.get(0));
    }

    @Test
    final void theLongestPrefixWins() {
        at(1, directory -> new PrefixRecords(directory, seconds(5)).publish(new byte[] {10, 0, 0, 0}, 7, ONE));
        at(2, directory -> new PrefixRecords(directory, seconds(5)).publish(new byte[] {10, 1, 16, 9}, 20, TWO));
        awaitLookup(0, "prefix/4", ONE);
        awaitLookup(0, "prefix/4/10", TWO);

        assertThat(match(10, 1, 31, 1)).containsExactly(TWO);
        assertThat(match(10, 1, 32, 1)).containsExactly(ONE);
        assertThat(match(11, 0, 0, 1)).containsExactly(ONE);
        assertThat(match(12, 0, 0, 1)).isEmpty();
    }

    @Test
    final void aSetHoldsManyRecordsThatWerePublishedAtOnce() {
        at(
                1,
                directory -> IntStream.range(0, 500)
                        .mapToObj(i -> directory.publish("set", "slot" + i, ONE))
                        .toList());

        awaitLookup(2, "set", Collections.nCopies(500, ONE).toArray(Bytes[]::new));
    }

    final Directory.Publication publish(int daemon, String key, String slot, Bytes value) {
        return at(daemon, directory -> directory.publish(key, slot, value));
    }

    final void tell(int daemon, Runnable work) {
        at(daemon, directory -> {
            work.run();
            return true;
        });
    }

    final List<List<Bytes>> watch(int daemon, String key) {
        List<List<Bytes>> heard = new CopyOnWriteArrayList<>();
        at(daemon, directory -> directory.watch(key, entries -> heard.add(values(entries))));
        return heard;
    }

    final void awaitLast(List<List<Bytes>> heard, Bytes... expected) {
        await(
                "a watch hears",
                () -> !heard.isEmpty() && heard.get(heard.size() - 1).equals(List.of(expected)));
    }

    final void awaitLookup(int daemon, String key, Bytes... expected) {
        await(
                "a lookup of " + key,
                () -> ask(daemon, (directory, answer) -> directory.lookup(key, 0, answer))
                        .equals(List.of(expected)));
    }

    private List<Bytes> match(int a, int b, int c, int d) {
        return ask(
                3,
                (directory, answer) -> new PrefixRecords(directory, seconds(5))
                        .longestMatch(new byte[] {(byte) a, (byte) b, (byte) c, (byte) d}, answer));
    }

    private List<Bytes> ask(int daemon, BiConsumer<Directory, Consumer<List<DirectoryRecord>>> question) {
        var answer = new CompletableFuture<List<DirectoryRecord>>();
        at(daemon, directory -> {
            question.accept(directory, answer::complete);
            return true;
        });
        await("an answer", answer::isDone);
        return values(answer.join());
    }

    private static List<Bytes> values(List<DirectoryRecord> entries) {
        return entries.stream()
                .map(entry -> entry.value().orElseThrow())
                .sorted(Comparator.comparing(value -> value.array()[0]))
                .toList();
    }
}
