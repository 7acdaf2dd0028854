package org.treecast.daemon.transfer.protocol;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.treecast.daemon.transfer.protocol.SimulatedPush.Host;

/** The times are simulated. All blocks take 24 s at 100 Mbit/s. */
class PushPlannerTest {
    private static final int BLOCKS = 5000;
    private static final Duration TIMEOUT = Duration.ofMinutes(1);
    private static final Map<String, String> BOTH_WHOLE = Map.of("a", "whole", "b", "whole");

    private final SimulatedPush push = new SimulatedPush(BLOCKS, 0, TIMEOUT);

    @Test
    void theUnionOfWhatIsLackedGoesOnce() {
        push.add("a", 100).start().lacking.clear(200, BLOCKS);
        Host other = push.add("b", 100).start();
        other.lacking.clear();
        other.lacking.set(100, 300);

        assertThat(push.run()).isEqualTo(BOTH_WHOLE);
        assertThat(push.blocksSent()).isEqualTo(300);
    }

    @Test
    void oneThatComesInMidPassTakesWhatPassesAndThenTheRest() {
        Host early = push.add("a", 100).start();
        Host late = push.add("b", 100);
        push.at(6000, late::start);

        assertThat(push.run()).isEqualTo(BOTH_WHOLE);
        assertThat(push.blocksSent()).isBetween(BLOCKS * 5 / 4, BLOCKS * 3 / 2);
        assertThat(early.wholeAtMs).isLessThan(26_000);
    }

    @Test
    void oneThatCrashesIsWaitedForAndGetsOnlyTheRest() {
        push.add("a", 100).start();
        Host crashing = push.add("b", 100).start();
        push.at(20_000, crashing::crash);
        push.at(70_000, crashing::start);

        assertThat(push.run()).isEqualTo(BOTH_WHOLE);
        assertThat(push.blocksSent()).isLessThan(BLOCKS * 5 / 4);
    }

    @Test
    void oneThatStaysAwayIsLostAfterTheTimeout() {
        push.add("a", 100).start();
        push.at(5000, push.add("b", 100).start()::crash);

        assertThat(push.run()).isEqualTo(Map.of("a", "whole", "b", "lost"));
        assertThat(push.nowMs()).isBetween(64_000, 66_000);
    }

    @Test
    void aStragglerIsServedAfterTheRest() {
        Host fast = push.add("a", 100).start();
        Host slow = push.add("b", 5).start();

        assertThat(push.run()).isEqualTo(BOTH_WHOLE);
        assertThat(fast.wholeAtMs).isLessThan(35_000);
        assertThat(slow.wholeAtMs).isLessThan(480_000 + 35_000);
    }

    @Test
    void oneThatIsOnlyALittleSlowerStaysInThePass() {
        push.add("a", 100).start();
        Host slower = push.add("b", 50).start();

        assertThat(push.run()).isEqualTo(BOTH_WHOLE);
        assertThat(slower.timesSetAside).isZero();
        assertThat(push.blocksSent()).isEqualTo(BLOCKS);
    }

    @Test
    void aListenerThatIsNoPullDelaysOnlyTheEnd() {
        Host pulling = push.add("a", 100).start();
        push.add("b", 100).start().answers = false;

        assertThat(push.run()).isEqualTo(Map.of("a", "whole", "b", "silent"));
        assertThat(pulling.wholeAtMs).isLessThan(32_000);
    }

    @Test
    void oneThatAsksForEverIsGivenUp() {
        push.add("a", 100).start();
        Host broken = push.add("b", 100).start();
        broken.lacking.clear(10, BLOCKS);
        broken.writes = false;

        assertThat(push.run()).isEqualTo(Map.of("a", "whole", "b", "stalled"));
    }

    @Test
    void nothingIsSentWhileAWantedHostIsMissing() {
        var waiting = new SimulatedPush(BLOCKS, 2, TIMEOUT);
        waiting.add("a", 100).start();

        assertThat(waiting.run()).isEmpty();
        assertThat(waiting.blocksSent()).isZero();
    }

    @Test
    void aSecondPullThatWaitsForTheSameFolderDoesNotEndThePass() {
        var planner = new PushPlanner("sender", 0, TIMEOUT, 0);
        planner.onListeners(Map.of(), 0);
        planner.onReply("a/1", status(ReceiverPhase.RECEIVING), 0);
        planner.onReply("a/1", new PushMessage.Need(1, BitSet.valueOf(new long[] {1})), 0);

        planner.onReply("a/2", status(ReceiverPhase.QUEUED), 0);

        assertThat(planner.next(1, 0)).isInstanceOf(PushPlanner.SendBlocks.class);
    }

    private static PushMessage status(ReceiverPhase phase) {
        return new PushMessage.Status(1, "a", "/in", phase, 0, 0, 0, 0, 1, "");
    }

    static IntStream seeds() {
        return IntStream.rangeClosed(1, 40);
    }

    @ParameterizedTest
    @MethodSource("seeds")
    void whoeverComesBackInTimeEndsWhole(int seed) {
        var random = new Random(seed);
        List<Host> hosts = new ArrayList<>(List.of(push.add("first", 100).start()));
        for (int i = random.nextInt(1, 8); i > 0; i--) {
            Host host = push.add("host" + i, List.of(8, 30, 100, 1000).get(random.nextInt(4)));
            host.lacking.clear(random.nextInt(BLOCKS / 2), random.nextInt(BLOCKS / 2, BLOCKS));
            int timeMs = random.nextInt(15_000);
            push.at(timeMs, host::start);
            for (int crashes = random.nextInt(4); crashes > 0; crashes--) {
                timeMs += random.nextInt(100, 20_000);
                push.at(timeMs, host::crash);
                timeMs += random.nextInt(100, 50_000);
                push.at(timeMs, host::start);
            }
            hosts.add(host);
        }

        assertThat(push.run().values()).hasSize(hosts.size()).containsOnly("whole");
        assertThat(hosts).allMatch(host -> host.lacking.isEmpty());
    }
}
