package org.treecast.lab.bench.ends;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.time.Duration;
import org.junit.jupiter.api.Test;

class VerifierTest {
    private final Verifier verifier = new Verifier(1);

    @Test
    void aMissingMessageLowersTheCountAndSpoilsNoOther() {
        deliver(verifier, 0, 1, 3, 4);

        assertThat(verifier.take())
                .extracting(ReceiverTally::good, ReceiverTally::wrong)
                .containsExactly(4L, 0L);
    }

    @Test
    void repeatedAndOvertakenMessagesAreWrong() {
        deliver(verifier, 0, 0, 2, 1);

        assertThat(verifier.take())
                .extracting(ReceiverTally::good, ReceiverTally::wrong)
                .containsExactly(2L, 2L);
    }

    @Test
    void orderHoldsOnlyWithinEachGroup() {
        var ofTwoGroups = new Verifier(2);
        deliver(ofTwoGroups, 1, 3, 2, 0);

        assertThat(ofTwoGroups.take())
                .extracting(ReceiverTally::good, ReceiverTally::wrong)
                .containsExactly(3L, 1L);
    }

    @Test
    void anyChangeToTheContentOrTheLengthIsWrong() {
        for (int at = PayloadStamp.HEADER_BYTES; at < 100; at++) {
            byte[] message = message(at, PayloadStamp.UNTIMED);
            message[at] ^= 1;
            verifier.accept(message, 0, 100);
        }
        verifier.accept(message(100, PayloadStamp.UNTIMED), 0, 99);

        assertThat(verifier.take())
                .extracting(ReceiverTally::good, ReceiverTally::wrong)
                .containsExactly(0L, 81L);
    }

    @Test
    void neitherGreetingsNorEarlierRoundsAreCounted() {
        deliver(verifier, 0, 1);
        verifier.take();
        deliver(verifier, PayloadStamp.GREETING, 2);

        assertThat(verifier.isGreeted()).isTrue();
        assertThat(verifier.take())
                .extracting(ReceiverTally::good, ReceiverTally::wrong)
                .containsExactly(1L, 0L);
    }

    @Test
    void delayCountsFromWhenAMessageWasDueAndSurvivesTheTripAsText() throws IOException {
        long hourNs = Duration.ofHours(1).toNanos();
        verifier.accept(message(0, System.nanoTime() - hourNs), 0, 100);
        deliver(verifier, 1);

        ReceiverTally tally =
                ReceiverTally.empty().plus(ReceiverTally.parse(verifier.take().line()));

        assertThat(tally.good()).isEqualTo(2);
        assertThat(tally.delaysNs().getTotalCount()).isEqualTo(1);
        assertThat(tally.delaysNs().getMaxValue()).isGreaterThanOrEqualTo(hourNs);
    }

    private static void deliver(Verifier verifier, long... numbers) {
        for (long number : numbers) {
            verifier.accept(message(number, PayloadStamp.UNTIMED), 0, 100);
        }
    }

    private static byte[] message(long number, long dueNs) {
        byte[] message = new byte[100];
        PayloadStamp.write(message, number, dueNs);
        return message;
    }
}
