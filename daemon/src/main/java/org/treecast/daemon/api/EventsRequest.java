package org.treecast.daemon.api;

import java.util.List;
import org.treecast.daemon.report.EventReport;

/**
 * A well-formed {@code EVENTS} request.
 *
 * @param after the sequence number of the last event that the client has seen
 * @param waits whether the reply should wait if there is no later event yet
 */
record EventsRequest(long after, boolean waits) {
    /**
     * @param words the whole line, verb first
     * @throws IllegalArgumentException with the cause and the cure
     */
    static EventsRequest parse(List<String> words) {
        Long after = null;
        String wait = null;
        for (String word : words.subList(1, words.size())) {
            RequestOption option = RequestOption.parse(Verb.EVENTS, word);
            if (option.key().equals("after")) {
                option.refuseRepeat(after);
                after = EventReport.parseSeq(option.value());
            } else {
                wait = option.yesOrNo(wait);
            }
        }
        return new EventsRequest(after == null ? 0 : after, "yes".equals(wait));
    }
}
