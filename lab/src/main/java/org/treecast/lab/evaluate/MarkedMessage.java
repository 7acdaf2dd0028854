package org.treecast.lab.evaluate;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.treecast.lab.evaluate.Deployment.Audience;
import org.treecast.lab.evaluate.Spread.LinkCrossing;
import org.treecast.lab.sim.Hearer;
import org.treecast.lab.sim.Host;
import org.treecast.lab.sim.Talker;

/** A message that can be recognised on the wire, in whatever frame it travels, and what became of it. */
final class MarkedMessage {
    /** The second is followed, since the first also opens the stream. */
    static final int FOLLOWED = 2;

    private static final int BYTES = 100;
    private static final byte[] FILLING = new byte[BYTES - 2 * Integer.BYTES];

    private final Audience audience;
    private final Talker talker;
    private final List<LinkCrossing> crossings = new ArrayList<>();
    private final Map<Host, Integer> copies = new HashMap<>();
    private int sent;

    MarkedMessage(Audience audience, Talker talker) {
        this.audience = audience;
        this.talker = talker.size(BYTES);
    }

    /** The talker whose followed message this frame ends with, or -1. */
    static int talkerOf(byte[] frame) {
        int start = frame.length - BYTES;
        boolean isMarked = start >= 0
                && Arrays.equals(frame, frame.length - FILLING.length, frame.length, FILLING, 0, FILLING.length)
                && ByteBuffer.wrap(frame).getInt(start + Integer.BYTES) == FOLLOWED;
        return isMarked ? ByteBuffer.wrap(frame).getInt(start) : -1;
    }

    void send() {
        sent++;
        talker.send(1);
    }

    void finish() {
        talker.finish();
    }

    void onCopy(Host sender, List<LinkCrossing> path) {
        crossings.addAll(path);
        copies.merge(sender, 1, Integer::sum);
    }

    boolean hasArrived() {
        return audience.members().stream().allMatch(member -> member.received(talker) == sent);
    }

    Spread spread() {
        double nanos = audience.members().stream()
                .flatMap(member -> member.events(Hearer.Kind.MESSAGE).stream())
                .filter(event -> event.talker() == talker.id() && event.stamped() == FOLLOWED)
                .mapToLong(event -> event.at() - talker.sentAt(FOLLOWED))
                .average()
                .orElseThrow();
        return new Spread(crossings, nanos / 1e6);
    }

    /** The copies sent by the daemon that sent most. */
    int mostCopies() {
        return Collections.max(copies.values());
    }
}
