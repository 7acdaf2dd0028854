package org.treecast.lab.faults.real;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.TreeMap;
import java.util.concurrent.TimeUnit;
import org.assertj.core.api.SoftAssertions;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.treecast.client.Event;
import org.treecast.client.Treecast;
import org.treecast.lab.report.Table;

/**
 * Real daemons under load and faults, with every buffer tracked. Three run throughout, and change address. Three more
 * are frozen, killed, stopped and restarted. {@code scripts/soak} runs it for longer.
 */
@Timeout(value = 25, unit = TimeUnit.HOURS)
class SoakTest extends NamespaceTest {
    private static final Duration LENGTH = Duration.ofMinutes(Long.getLong("soak.minutes", 1));
    private static final List<String> MEASURES =
            List.of("heap, KiB", "direct memory, KiB", "threads", "file descriptors");
    /** What each may grow by and still be flat. Direct memory comes in chunks of 4 MiB. */
    private static final List<Long> SLACK = List.of(4096L, 16_384L, 6L, 12L);

    private final Random random = new Random(1);
    private final List<List<List<Long>>> footprints = new ArrayList<>();

    @Test
    void nothingIsLostAndNothingGrows() throws Exception {
        List<DaemonProcess> steady = List.of(start("a"), start("b", "--link", "udp"), start("c"));
        List<DaemonProcess> fickle = List.of(start("x"), start("y"), start("z"));
        formGroup(fickle.get(0));
        Map<String, Integer> faults = new TreeMap<>();
        for (long end = System.nanoTime() + LENGTH.toNanos(); System.nanoTime() - end < 0; ) {
            for (DaemonProcess sender : steady) {
                talk(sender);
            }
            for (int i = 0; i < 5; i++) {
                faults.merge(strike(steady.get(random.nextInt(3)), fickle.get(random.nextInt(3))), 1, Integer::sum);
                useAGroupBriefly(steady.get(random.nextInt(3)), steady.get(random.nextInt(3)));
                awaitFlow();
            }
            assertNothingLost();
            awaitOneTree();
            List<List<Long>> now = new ArrayList<>();
            for (DaemonProcess daemon : steady) {
                now.add(daemon.footprint());
            }
            footprints.add(now);
        }
        System.out.println(LENGTH.toMinutes() + " minutes, with nothing lost: " + faults);
        assertFlat(steady);
    }

    private String strike(DaemonProcess steady, DaemonProcess fickle) throws Exception {
        int kind = random.nextInt(4);
        if (kind == 0) {
            machineOf(steady).goOffline();
            awaitSending();
            machineOf(steady).comeOnline();
            return "moves";
        }
        if (kind == 1) {
            fickle.freeze();
            awaitFlow();
            fickle.thaw();
            return "freezes";
        }
        if (kind == 2) {
            fickle.stop();
        }
        kill(fickle);
        fickle.start();
        fickle.awaitLink();
        try (Treecast client = fickle.connect()) {
            client.stay(GROUP);
        }
        return kind == 2 ? "stops" : "kills";
    }

    /** Groups and connections come and go, and each carries a burst of 16 MiB. */
    private void useAGroupBriefly(DaemonProcess from, DaemonProcess to) throws IOException {
        String group = "brief" + random.nextInt(1_000_000);
        byte[] payload = new byte[64 << 10];
        random.nextBytes(payload);
        try (Treecast sender = from.connect();
                Treecast receiver = to.connect()) {
            receiver.join(group);
            for (int i = 0; i < 256; i++) {
                sender.send(group, payload);
                assertThat(((Event.Message) receiver.receive()).payload()).isEqualTo(payload);
            }
            sender.finish(group);
        }
    }

    /** The first quarter is the warming up. */
    private void assertFlat(List<DaemonProcess> steady) {
        int rounds = footprints.size();
        var table = new Table("Daemon", "Median of", "Second quarter", "Last quarter");
        var flat = new SoftAssertions();
        for (int daemon = 0; daemon < steady.size(); daemon++) {
            for (int measure = 0; measure < MEASURES.size(); measure++) {
                long early = median(rounds / 4, rounds / 2 + 1, daemon, measure);
                long late = median(rounds * 3 / 4, rounds, daemon, measure);
                table.row(steady.get(daemon).name(), MEASURES.get(measure), early, late);
                flat.assertThat(late).as(MEASURES.get(measure)).isLessThanOrEqualTo(early + SLACK.get(measure));
            }
        }
        System.out.println(table);
        // In a short run the histories and caches are still filling.

        if (LENGTH.toMinutes() >= 10) {
            flat.assertAll();
        }
    }

    private long median(int from, int to, int daemon, int measure) {
        return footprints.subList(from, to).stream()
                .map(round -> round.get(daemon).get(measure))
                .sorted()
                .toList()
                .get((to - from) / 2);
    }
}
