package org.treecast.overlay.stream.flow;

import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;
import org.treecast.overlay.app.DeliveryReport;
import org.treecast.overlay.app.DeliveryReport.Outcome;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.stream.log.BatchLog;
import org.treecast.overlay.wire.MemberReceipt;
import org.treecast.overlay.wire.MemberReceipt.State;
import org.treecast.overlay.wire.Progress;

/**
 * What each member has confirmed to the source of a broadcast, for one stream. A receipt's {@code taken} passes the end
 * only once the receivers that had the stream from its start have taken it all. A daemon that is not in the group, or
 * is no longer, answers with {@link Progress#NOBODY}.
 */
public final class BroadcastReceipts implements Confirmation {
    /** The values of {@code taken} which say that a receiver gave the stream up, and that none had all of it. */
    private static final long QUIT = 0;

    private static final long NOT_FROM_THE_START = Long.MAX_VALUE;

    /**
     * The {@code shareBytes} that marks a receipt whose {@code taken} reports on its receivers. The first release never
     * sends it.
     */
    private static final long SPEAKS_FOR_RECEIVERS = 0;

    private static final int MAX_DEPARTED = 1024;

    private final BatchLog log;
    private final Map<NodeId, Progress> receipts = new HashMap<>();

    /** Of the members, and of those who have left. */
    private final Map<NodeId, String> names = new LinkedHashMap<>();

    private Set<NodeId> present = Set.of();

    /** What all members have confirmed. */
    private Progress confirmed;

    public BroadcastReceipts(BatchLog log) {
        this.log = log;
        this.confirmed = Progress.at(log.firstDue);
    }

    /** A member's own receipt. */
    public static Progress of(BatchLog log, Progress here, MemberReceipt own) {
        long taken = switch (own.state()) {
            case NO_RECEIVER, LATE -> NOT_FROM_THE_START;
            case TAKEN -> log.next();
            case QUIT, STARVED -> QUIT;
            case READING, STALLED -> Math.max(1, Math.min(here.taken(), log.next() - 1));
        };
        List<String> lagging = own.state() == State.STALLED ? List.of(own.name()) : here.lagging();
        return new Progress(
                here.held(), taken, here.kept(), SPEAKS_FOR_RECEIVERS, here.hasOrigin(), lagging, here.missed());
    }

    /** Of a member that begins at that number, or no longer knows a stream that ends before it. */
    public static Progress startingAt(long next) {
        return new Progress(
                next, next == 1 ? 1 : NOT_FROM_THE_START, next, SPEAKS_FOR_RECEIVERS, false, List.of(), List.of());
    }

    public void put(NodeId member, Progress receipt) {
        if (!receipt.equals(Progress.NOBODY) || !log.hasEnded() || outcomeAt(member) != Outcome.RECEIVED) {
            receipts.put(member, receipt);
        }
    }

    /** A new member begins at this number. */
    public void admit(NodeId member, long start) {
        put(member, startingAt(start));
        confirmed = confirmed.merge(Progress.at(start));
    }

    /**
     * Sums up the receipts, and passes each member that owes one to {@code ask}. Returns whether none is owed.
     *
     * @param complete false while there may be members that have yet to report
     */
    public boolean tally(Map<NodeId, String> members, boolean complete, boolean ofReceivers, Consumer<NodeId> ask) {
        present = members.keySet();
        if (Math.max(names.size(), receipts.size()) > 2 * members.size() + MAX_DEPARTED) {
            names.keySet().retainAll(present);
            receipts.keySet().retainAll(present);
        }
        names.putAll(members);
        long least = complete ? log.next() : log.firstDue;
        for (NodeId member : members.keySet()) {
            long held = receiptOf(member).held();
            least = Math.min(least, held);
            if (held < log.next() || (ofReceivers && isReading(member))) {
                ask.accept(member);
            }
        }
        confirmed = Progress.at(least);
        return least == log.next() && !(ofReceivers && awaitsReceivers());
    }

    public boolean isLackedBy(NodeId member) {
        return receiptOf(member).held() < log.next();
    }

    private boolean isReading(NodeId member) {
        return outcomeAt(member) == Outcome.HELD && receiptOf(member).shareBytes() == SPEAKS_FOR_RECEIVERS;
    }

    @Override
    public Progress addTo(Progress own) {
        return own.merge(confirmed);
    }

    @Override
    public boolean awaitsReceivers() {
        return present.stream().anyMatch(this::isReading);
    }

    @Override
    public List<DeliveryReport.Member> outcomes(List<String> leftBehind) {
        return names.entrySet().stream()
                .filter(member -> !receiptOf(member.getKey()).equals(Progress.NOBODY))
                .map(member -> new DeliveryReport.Member(
                        member.getKey(),
                        member.getValue(),
                        leftBehind.contains(member.getValue()) ? Outcome.LEFT_BEHIND : outcomeAt(member.getKey())))
                .toList();
    }

    private Progress receiptOf(NodeId member) {
        Progress receipt = receipts.get(member);
        return receipt == null ? startingAt(log.firstDue) : receipt;
    }

    private Outcome outcomeAt(NodeId member) {
        Progress receipt = receiptOf(member);
        if (receipt.shareBytes() != SPEAKS_FOR_RECEIVERS) {
            return Outcome.HELD;
        } else if (receipt.taken() >= log.next()) {
            return receipt.taken() == NOT_FROM_THE_START ? Outcome.LATE : Outcome.RECEIVED;
        } else if (receipt.taken() == QUIT || !present.contains(member)) {
            return Outcome.QUIT;
        }
        return receipt.lagging().isEmpty() ? Outcome.HELD : Outcome.STALLED;
    }
}
