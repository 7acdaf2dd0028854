package org.treecast.daemon.transfer.protocol;

import java.util.Locale;

/**
 * What became of a push at one receiver. The texts are the receiver's own, and may hold anything.
 *
 * @param folder empty if it never answered
 * @param receivedBytes of blocks that it lacked and got
 * @param cause with the cure; empty if it has everything
 */
public record ReceiverOutcome(
        String name, String daemonId, String folder, Verdict verdict, long receivedBytes, String cause) {
    public enum Verdict {
        WHOLE,
        PARTIAL,
        FAILED,
        LOST,
        STALLED,
        SILENT;

        public String word() {
            return name().toLowerCase(Locale.ROOT);
        }
    }
}
