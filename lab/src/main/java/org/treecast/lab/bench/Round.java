package org.treecast.lab.bench;

import java.util.List;
import java.util.function.ToDoubleFunction;
import org.treecast.lab.bench.ends.Load;
import org.treecast.lab.bench.ends.ReceiverTally;
import org.treecast.lab.bench.ends.SenderTally;

/**
 * What one round did and cost. It lasts from the first message's sending to the last one's arrival at the last
 * receiver.
 *
 * @param due how many deliveries should have been made
 * @param cpuSeconds of all the system's processes, the applications included
 */
record Round(Load load, SenderTally sent, long due, ReceiverTally tally, double cpuSeconds, double serverCpuSeconds) {
    long lost() {
        return due - tally.good();
    }

    double offeredPerSecond() {
        return sent.count() * 1e9 / (sent.endNs() - sent.startNs());
    }

    double deliveriesPerSecond() {
        return tally.good() * 1e9 / (tally.lastNs() - sent.startNs());
    }

    double megabytesPerSecond() {
        return deliveriesPerSecond() * load.bytes() / 1e6;
    }

    double cpuSecondsPerGigabyte() {
        return cpuSeconds * 1e9 / tally.good() / load.bytes();
    }

    double microsPerDelivery(double seconds) {
        return seconds * 1e6 / tally.good();
    }

    double delayMillis(double percentile) {
        return tally.delaysNs().getValueAtPercentile(percentile) / 1e6;
    }

    static Summary summary(List<Round> rounds, ToDoubleFunction<Round> measure) {
        return Summary.of(rounds.stream().mapToDouble(measure).toArray());
    }
}
