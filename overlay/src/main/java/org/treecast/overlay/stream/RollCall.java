package org.treecast.overlay.stream;

import static org.treecast.overlay.env.Nanos.millis;

import java.util.List;
import java.util.function.Consumer;
import org.treecast.overlay.app.DeliveryReport;
import org.treecast.overlay.env.Alarm;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.wire.ListedMember;
import org.treecast.overlay.wire.Progress;

/**
 * Keeps the {@link MemberLedger} of a stream that is sent from here. It asks the owner for the members when the stream
 * begins, when it ends, and while one is missing. The list from after the end has everybody who is due a message.
 */
final class RollCall implements Confirmation {
    private static final long POLL = millis(400);

    private final Stream stream;
    private final Environment env;
    private final MemberQuery query;
    private final MemberLedger ledger;
    private final long stallTimeout;
    private final Consumer<List<ListedMember>> asker = this::onList;
    private final Alarm poll;
    private List<String> leftBehind = List.of();
    private boolean outdated = true;
    private boolean asking;
    private long askedAt;
    private boolean askedAfterEnd;
    private boolean listed;
    private boolean listedAfterEnd;
    private boolean heldByUnnamed;
    private boolean gaveUp;

    RollCall(Stream stream, MemberQuery query) {
        this.stream = stream;
        this.env = stream.env;
        this.query = query;
        this.stallTimeout = env.settings().stallTimeout().toNanos();
        this.ledger = new MemberLedger(stallTimeout);
        this.poll = new Alarm(env.scheduler(), this::poll);
    }

    /** Credits each member with the acknowledgement that speaks for it, before that is replaced. */
    void beforeChange() {
        if (!outdated) {
            outdated = true;
            credit();
        }
    }

    private void credit() {
        for (NeighbourCursor leg : stream.legs) {
            long held = Math.min(leg.heard.held(), stream.log.next());
            leg.receipts.heard().forEach(receipt -> ledger.confirm(receipt, held));
            heldByUnnamed |= leg.speaksForUnnamed() && held >= end();
        }
    }

    /** Once the sender has been answered, only those who still lack a part matter. */
    void forgetThoseWhoHold() {
        beforeChange();
        ledger.forgetThoseWhoHold(end());
    }

    /**
     * The progress of the members that no acknowledgement speaks for.
     *
     * @param others the progress of all the rest
     */
    Progress missing(Progress others) {
        if (outdated) {
            outdated = false;
            boolean unnamed = stream.legs.stream().anyMatch(NeighbourCursor::speaksForUnnamed);
            if (ledger.hasUnnamed() && !unnamed) {
                // No account was kept meanwhile of those who could not be named.
                listed = false;
                listedAfterEnd = false;
            }
            ledger.recount(stream.receipts.allHeard(), unnamed, env.now());
        }
        leftBehind = others.leftBehind();
        Progress missing = ledger.missing(end(), leftBehind, env.now());
        if (!lacksList() || gaveUp) {
            return missing;
        }
        long known = listed ? stream.log.next() - 1 : stream.start;
        return missing.merge(new Progress(known, Long.MAX_VALUE, known, Long.MAX_VALUE, false, List.of(), List.of()));
    }

    /** Asks for the list if one is due. */
    void review() {
        if (lacksList() && !gaveUp && stream.streams.isJoined() && (!asking || askedAfterEnd != stream.hasEnded())) {
            ask();
        }
        if (asking || ledger.awaitsMissing(end(), leftBehind, env.now())) {
            poll.within(POLL);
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

    /** With a daemon of the first release in the tree no list is needed, since that may be the owner. */
    private boolean lacksList() {
        return !ledger.hasUnnamed() && !(stream.hasEnded() ? listedAfterEnd : listed);
    }

    private long end() {
        return stream.hasEnded() ? stream.log.next() : Long.MAX_VALUE;
    }

    private void ask() {
        askedAt = asking ? askedAt : env.now();
        asking = true;
        askedAfterEnd = stream.hasEnded();
        query.ask(asker);
    }

    private void poll() {
        boolean awaits = ledger.awaitsMissing(end(), leftBehind, env.now());
        if (asking && (env.now() - askedAt >= stallTimeout || (ledger.hasUnnamed() && !awaits))) {
            gaveUp = lacksList() && askedAfterEnd;
            listed |= !ledger.hasUnnamed();
            asking = false;
            query.cancel(asker);
        } else if (!asking && awaits) {
            ask();
        }
        stream.review.soon();
    }

    private void onList(List<ListedMember> members) {
        beforeChange();
        ledger.onList(
                members.stream()
                        .filter(member -> !member.id().equals(env.self()))
                        .toList(),
                !listedAfterEnd,
                env.now());
        asking = false;
        listed = true;
        listedAfterEnd |= askedAfterEnd;
        stream.review.soon();
    }
}
