package org.treecast.overlay.stream.flow;

import static org.treecast.overlay.env.Invariants.check;
import static org.treecast.overlay.env.Nanos.millis;

import java.util.List;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.treecast.overlay.app.DeliveryReport;
import org.treecast.overlay.env.Alarm;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.stream.log.BatchLog;
import org.treecast.overlay.stream.log.Participation;
import org.treecast.overlay.wire.ListedMember;
import org.treecast.overlay.wire.MemberReceipt;
import org.treecast.overlay.wire.Progress;

/**
 * Keeps the {@link MemberLedger} of a stream that is sent from here. It asks the owner for the members when the stream
 * begins, when it ends, and while one is missing. The list from after the end has everybody who is due a message.
 */
final class RollCall implements Confirmation {
    private static final long POLL_INTERVAL = millis(400);

    /** The state of the question to the owner. */
    private sealed interface ListRequest {
        record NoRequest() implements ListRequest {}

        record Outstanding(long since, boolean afterEnd) implements ListRequest {}
    }

    private final Environment env;
    private final BatchLog log;
    private final Participation member;
    private final List<NeighbourAcks> neighbours;
    private final Supplier<List<MemberReceipt>> receipts;
    private final Runnable onChanged;
    private final MemberQuery query;
    private final MemberLedger ledger;
    private final long stallTimeout;
    private final Consumer<List<ListedMember>> asker = this::onList;
    private final Alarm poll;
    private List<String> leftBehind = List.of();
    private boolean outdated = true;
    private ListRequest request = new ListRequest.NoRequest();
    private boolean listed;
    private boolean listedAfterEnd;
    private boolean heldByUnnamed;
    private boolean gaveUp;

    RollCall(
            Environment env,
            BatchLog log,
            Participation member,
            MemberQuery query,
            List<NeighbourAcks> neighbours,
            Supplier<List<MemberReceipt>> receipts,
            Runnable onChanged) {
        this.env = env;
        this.log = log;
        this.member = member;
        this.neighbours = neighbours;
        this.receipts = receipts;
        this.onChanged = onChanged;
        this.query = query;
        this.stallTimeout = env.settings().stallTimeout().toNanos();
        this.ledger = new MemberLedger(stallTimeout);
        this.poll = new Alarm(env.scheduler(), this::poll);
    }

    /** Credits each member with the acknowledgement that speaks for it, before that is replaced. */
    void beforeChange() {
        if (!outdated) {
            outdated = true;
            for (NeighbourAcks neighbour : neighbours) {
                long held = Math.min(neighbour.heard().held(), log.next());
                neighbour.heardReceipts().forEach(receipt -> ledger.confirm(receipt, held));
                heldByUnnamed |= neighbour.speaksForUnnamed() && held >= end();
            }
        }
    }

    /** Once the sender has been answered, only those who still lack a part matter. */
    void forgetThoseWhoHold() {
        beforeChange();
        ledger.forgetThoseWhoHold(end());
    }

    @Override
    public Progress addTo(Progress own) {
        if (outdated) {
            outdated = false;
            boolean unnamed = neighbours.stream().anyMatch(NeighbourAcks::speaksForUnnamed);
            if (ledger.hasUnnamed() && !unnamed) {
                // No account was kept meanwhile of those who could not be named.
                listed = false;
                listedAfterEnd = false;
            }
            ledger.recount(receipts.get(), unnamed, env.now());
        }
        leftBehind = NeighbourAcks.merge(own, neighbours, null).leftBehind();
        Progress merged = own.merge(ledger.missing(end(), leftBehind, env.now()));
        if (!lacksList() || gaveUp) {
            return merged;
        }
        // Without the list, a member that nobody speaks for may lack anything since the last one.
        long known = listed ? log.next() - 1 : log.firstDue;
        return merged.merge(new Progress(known, Long.MAX_VALUE, known, Long.MAX_VALUE, false, List.of(), List.of()));
    }

    void askIfDue() {
        boolean asked = request instanceof ListRequest.Outstanding open && open.afterEnd() == log.hasEnded();
        if (lacksList() && !gaveUp && member.isJoined() && !asked) {
            ask();
        }
        if (request instanceof ListRequest.Outstanding || ledger.awaitsMissing(end(), leftBehind, env.now())) {
            poll.within(POLL_INTERVAL);
        }
    }

    void close() {
        poll.cancel();
        query.cancel(asker);
    }

    @Override
    public boolean knowsMembers() {
        return !lacksList();
    }

    @Override
    public boolean awaitsReceivers() {
        return ledger.awaitsReceivers(leftBehind, env.now());
    }

    @Override
    public boolean hasUnnamed() {
        return ledger.hasUnnamed() || heldByUnnamed;
    }

    @Override
    public List<DeliveryReport.Member> outcomes(List<String> allLeftBehind) {
        return ledger.outcomes(end(), allLeftBehind);
    }

    @Override
    public void checkInvariants() {
        check(listed || !listedAfterEnd, "a list from after the end is a list");
        check(request instanceof ListRequest.NoRequest || query.isAwaitedBy(asker), "an open request will be answered");
        ledger.checkInvariants();
    }

    /**
     * With a daemon of the first release in the tree no list is needed, since that daemon may be the owner, and cannot
     * give one.
     */
    private boolean lacksList() {
        return !ledger.hasUnnamed() && !(log.hasEnded() ? listedAfterEnd : listed);
    }

    private long end() {
        return log.hasEnded() ? log.next() : Long.MAX_VALUE;
    }

    private void ask() {
        long since = request instanceof ListRequest.Outstanding open ? open.since() : env.now();
        request = new ListRequest.Outstanding(since, log.hasEnded());
        query.ask(asker);
    }

    private void poll() {
        boolean awaits = ledger.awaitsMissing(end(), leftBehind, env.now());
        if (request instanceof ListRequest.Outstanding open
                && (env.now() - open.since() >= stallTimeout || (ledger.hasUnnamed() && !awaits))) {
            gaveUp = lacksList() && open.afterEnd();
            listed |= !ledger.hasUnnamed();
            request = new ListRequest.NoRequest();
            query.cancel(asker);
        } else if (request instanceof ListRequest.NoRequest && awaits) {
            ask();
        }
        onChanged.run();
    }

    private void onList(List<ListedMember> members) {
        beforeChange();
        var others = members.stream().filter(each -> !each.id().equals(env.self()));
        ledger.onList(others.toList(), !listedAfterEnd, env.now());
        listed = true;
        listedAfterEnd |= request instanceof ListRequest.Outstanding open && open.afterEnd();
        request = new ListRequest.NoRequest();
        onChanged.run();
    }
}
