package org.treecast.daemon.transfer.protocol;

import java.time.Duration;
import java.util.List;

/**
 * Finds the receivers that hold a pass back. A reliable group goes at the pace of its slowest member, so all take the
 * data at one rate, but the slowest gets it late. It is a straggler only if the others have shown that they can go
 * several times as fast: it then waits for them for a fraction of its own time.
 */
final class StragglerDetector {
    private static final int LAG_FACTOR = 3;
    private static final long LAG_MARGIN_NS = Duration.ofMillis(200).toNanos();

    /** Long enough for the daemons to take the children from a relay whose uplink is too thin for them. */
    private static final long LAG_TIME_NS = Duration.ofSeconds(5).toNanos();

    private static final int RATE_FACTOR = 3;

    private StragglerDetector() {}

    /**
     * @param served those for whom the pass is made
     * @param listening all that are in the data group
     */
    static List<PushReceiver> find(List<PushReceiver> served, List<PushReceiver> listening, long nowNs) {
        long leastDelayNs = served.stream()
                .filter(each -> each.pace().isKnown())
                .mapToLong(each -> each.pace().delayNs())
                .min()
                .orElse(Long.MAX_VALUE / (LAG_FACTOR + 1));
        for (PushReceiver each : listening) {
            each.pace().setLagging(each.pace().delayNs() > LAG_FACTOR * leastDelayNs + LAG_MARGIN_NS, nowNs);
        }
        double[] rates = served.stream()
                .filter(each -> !each.pace().isLagging())
                .mapToDouble(each -> each.pace().bestRate())
                .sorted()
                .toArray();
        double median = rates.length == 0 ? 0 : rates[rates.length / 2];
        return listening.stream()
                .filter(each -> each.pace().laggingForNs(nowNs) >= LAG_TIME_NS
                        && RATE_FACTOR * each.pace().rateWhileLagging(nowNs) < median)
                .toList();
    }
}
