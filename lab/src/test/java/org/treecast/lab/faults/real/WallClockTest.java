package org.treecast.lab.faults.real;

import static java.nio.file.StandardCopyOption.ATOMIC_MOVE;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.time.Year;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.treecast.lab.netns.Namespace;

/** One daemon's wall clock is years out, by way of libfaketime. Its monotonic clock is left alone. */
class WallClockTest extends NamespaceTest {
    private Namespace host;

    @Test
    void anOwnerWhoseClockIsWrongAndJumpsBackIsHeardBeforeAndAfterARestart() throws Exception {
        host = internet.addMachine().namespace();
        setClock(+20);
        DaemonProcess right = start("right");
        List<String> launcher = new ArrayList<>(host.launcher());
        launcher.addAll(withWrongClock());
        DaemonProcess wrong = start("wrong", launcher);
        start("third");
        formGroup(wrong);
        talk(wrong);
        talk(right);

        setClock(-20);
        awaitSending();
        assertNothingLost();

        kill(wrong);
        wrong.start();
        wrong.awaitLink();
        listen(wrong);
        awaitOneTree();
        talk(wrong);
        talk(right);
        assertNothingLost();
    }

    private void setClock(int yearsAhead) throws IOException {
        Files.writeString(folder.resolve("next-clock"), "%+dy\n".formatted(yearsAhead));
        Files.move(folder.resolve("next-clock"), folder.resolve("clock"), ATOMIC_MOVE);
        int year = Integer.parseInt(
                host.run(withWrongClock("date", "+%Y").toArray(String[]::new)).strip());
        assertThat(year - Year.now().getValue()).as("years ahead").isBetween(yearsAhead - 1, yearsAhead + 1);
    }

    private List<String> withWrongClock(String... command) {
        List<String> words = new ArrayList<>(List.of(
                "env",
                "LD_PRELOAD=/usr/$LIB/faketime/libfaketimeMT.so.1",
                "FAKETIME_TIMESTAMP_FILE=" + folder.resolve("clock"),
                "FAKETIME_CACHE_DURATION=1",
                "FAKETIME_DONT_FAKE_MONOTONIC=1",
                // With this workaround on, the JVM's timed waits return at once.
                "FAKETIME_FORCE_MONOTONIC_FIX=0"));
        words.addAll(List.of(command));
        return words;
    }
}
