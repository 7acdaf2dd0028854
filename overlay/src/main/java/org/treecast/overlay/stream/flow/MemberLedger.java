package org.treecast.overlay.stream.flow;

import static org.treecast.overlay.env.Invariants.check;
import static org.treecast.overlay.env.Nanos.seconds;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.treecast.overlay.app.DeliveryReport;
import org.treecast.overlay.app.DeliveryReport.Outcome;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.wire.ListedMember;
import org.treecast.overlay.wire.ListedMember.Status;
import org.treecast.overlay.wire.MemberReceipt;
import org.treecast.overlay.wire.MemberReceipt.State;
import org.treecast.overlay.wire.Progress;

/**
 * A sender's account of each member, for one stream. The owner's list says who there is, and the receipts say whom the
 * acknowledgements speak for. Any other member is <em>missing</em>: it counts at the last position that was confirmed
 * for it. Time never turns that into a success. After the stall timeout the member is named as left behind.
 */
public final class MemberLedger {
    /** How long data is kept, as far as the budget allows, for those who are no longer waited for. */
    static final long RETENTION = seconds(120);

    private static final class Account {
        private final NodeId id;
        private final String name;
        private State state = State.NO_RECEIVER;
        private Status status = Status.PRESENT;
        private boolean listed;
        private boolean listedReceiver;

        /** Whether an acknowledgement speaks for it now. */
        private boolean covered;

        private long held = 1;
        private long missingSince;

        Account(NodeId id, String name, long now) {
            this.id = id;
            this.name = name;
            this.missingSince = now;
        }

        boolean receives() {
            return listedReceiver || (state != State.NO_RECEIVER && state != State.QUIT);
        }
    }

    private final long stallTimeout;
    private final Map<Long, Account> accounts = new LinkedHashMap<>(4);
    private final List<Account> missing = new ArrayList<>();

    /** Whether acknowledgements also speak for members that they cannot name. Then nobody counts as missing. */
    private boolean unnamed;

    private int reading;

    MemberLedger(long stallTimeout) {
        this.stallTimeout = stallTimeout;
    }

    /** Takes all the receipts that the acknowledgements speak for now. */
    void recount(List<MemberReceipt> receipts, boolean nowUnnamed, long now) {
        unnamed = nowUnnamed;
        for (Account account : accounts.values()) {
            account.missingSince = account.covered ? now : account.missingSince;
            account.covered = false;
            // Nobody asks the owner meanwhile, so its word would grow stale.
            account.listedReceiver &= !unnamed;
        }
        receipts.forEach(receipt -> cover(receipt, now));
        accounts.values().removeIf(account -> !account.covered && canForget(account, now));
        count();
    }

    /** Keeps only those who lack a part. */
    void forgetThoseWhoHold(long end) {
        accounts.values().removeIf(account -> account.held >= end || account.state == State.TAKEN);
        count();
    }

    private boolean canForget(Account account, long now) {
        return switch (account.state) {
            case TAKEN, QUIT -> false;
            // A daemon of the first release cannot say who is behind it, so anybody may be.
            case READING, STALLED, STARVED -> unnamed;
            // Members may come and go for as long as a stream lasts. A loss has been named long before this.
            case NO_RECEIVER, LATE ->
                unnamed || account.status == Status.LEFT || now - account.missingSince > 2 * (RETENTION + stallTimeout);
        };
    }

    private void cover(MemberReceipt receipt, long now) {
        Account account = accounts.get(receipt.incarnation());
        if (account == null && accounts.size() < NeighbourAcks.MAX_RECEIPTS) {
            account = new Account(receipt.id(), receipt.name(), now);
            accounts.put(receipt.incarnation(), account);
        }
        if (account != null) {
            account.state = account.state == State.TAKEN ? State.TAKEN : receipt.state();
            account.covered = true;
            account.status =
                    (account.status == Status.LEFT || account.status == Status.DEAD) ? account.status : Status.PRESENT;
        }
    }

    private void count() {
        missing.clear();
        reading = 0;
        for (Account account : accounts.values()) {
            if (account.covered) {
                reading += account.state == State.READING ? 1 : 0;
            } else if (account.state != State.TAKEN && account.status != Status.LEFT && !unnamed) {
                missing.add(account);
            }
        }
    }

    /** The acknowledgement that the receipt came with says that it holds everything below this number. */
    void confirm(MemberReceipt receipt, long held) {
        Account account = accounts.get(receipt.incarnation());
        if (account != null && receipt.state() != State.STARVED) {
            account.held = Math.max(account.held, held);
        }
    }

    /** @param admits whether members that are new on the list are due any of the stream */
    void onList(List<ListedMember> members, boolean admits, long now) {
        Map<NodeId, Long> runs = new HashMap<>();
        accounts.values().forEach(account -> account.listed = false);
        for (ListedMember member : members) {
            runs.put(member.id(), member.incarnation());
            boolean gone = member.status() == Status.DEAD || member.status() == Status.LEFT;
            if (admits && !gone && accounts.size() < NeighbourAcks.MAX_RECEIPTS) {
                accounts.computeIfAbsent(member.incarnation(), unused -> new Account(member.id(), member.name(), now));
            }
            Account account = accounts.get(member.incarnation());
            if (account != null) {
                account.listed = true;
                account.listedReceiver = member.receives();
                account.status = member.status();
            }
        }
        for (Account account : accounts.values()) {
            if (!account.listed && !account.covered && runs.containsKey(account.id) && account.status != Status.LEFT) {
                // Its daemon has restarted.
                account.status = Status.DEAD;
            }
        }
    }

    boolean hasUnnamed() {
        return unnamed;
    }

    /**
     * The progress of the missing members.
     *
     * @param end the number after the stream's end, or the largest long while it goes on
     * @param leftBehind those whom others have already given up
     */
    Progress missing(long end, List<String> leftBehind, long now) {
        if (missing.isEmpty()) {
            return Progress.NOBODY;
        }
        long held = Long.MAX_VALUE;
        long kept = Long.MAX_VALUE;
        List<String> lagging = new ArrayList<>();
        List<String> missed = new ArrayList<>();
        for (Account account : missing) {
            if (account.held >= end) {
                continue;
            }
            if (isAwaited(account, leftBehind, now)) {
                held = Math.min(held, account.held);
                kept = Math.min(kept, account.held);
            } else if (account.receives()
                    && account.status != Status.DEAD
                    && now - account.missingSince < RETENTION + stallTimeout) {
                kept = Math.min(kept, account.held);
                lagging.add(account.name);
            } else if (account.receives()) {
                missed.add(account.name);
            }
        }
        // Merging sorts the names, and bounds their number.
        return Progress.NOBODY.merge(new Progress(held, Long.MAX_VALUE, kept, Long.MAX_VALUE, false, lagging, missed));
    }

    /** Whether news of a missing member could still change the outcome. */
    boolean awaitsMissing(long end, List<String> leftBehind, long now) {
        return missing.stream()
                .anyMatch(account ->
                        (account.held < end || account.state == State.READING) && isAwaited(account, leftBehind, now));
    }

    /** Whether a receiver that had the stream from its start is still expected to take the rest. */
    boolean awaitsReceivers(List<String> leftBehind, long now) {
        return reading > 0
                || missing.stream()
                        .anyMatch(account -> account.state == State.READING && isAwaited(account, leftBehind, now));
    }

    /** One with no receiver is awaited only while the owner takes it for present: it may just have got one. */
    private boolean isAwaited(Account account, List<String> leftBehind, long now) {
        boolean expected = account.receives()
                ? account.status == Status.PRESENT || account.status == Status.AWAY
                : account.status == Status.PRESENT && account.listed;
        return expected && now - account.missingSince < stallTimeout && !leftBehind.contains(account.name);
    }

    List<DeliveryReport.Member> outcomes(long end, List<String> leftBehind) {
        List<DeliveryReport.Member> members = new ArrayList<>();
        for (Account account : accounts.values()) {
            boolean left = !account.covered && account.status == Status.LEFT;
            boolean lacks = !account.covered && !left && !unnamed && account.held < end;
            State state = account.state;
            if (state == State.NO_RECEIVER && (left || !account.receives())) {
                continue;
            }
            // Names need not be unique, and a member's own word comes first.
            boolean speaksWell = state == State.TAKEN || (state == State.READING && account.covered);
            Outcome outcome = outcomeOf(state);
            if (!speaksWell && (leftBehind.contains(account.name) || (lacks && account.receives()))) {
                outcome = Outcome.LEFT_BEHIND;
            } else if (state == State.READING && !account.covered) {
                outcome = left || account.status == Status.DEAD ? Outcome.QUIT : Outcome.STALLED;
            }
            members.add(new DeliveryReport.Member(account.id, account.name, outcome));
        }
        return members;
    }

    public static Outcome outcomeOf(State state) {
        return switch (state) {
            case NO_RECEIVER, LATE -> Outcome.LATE;
            case READING -> Outcome.HELD;
            case STALLED -> Outcome.STALLED;
            case TAKEN -> Outcome.RECEIVED;
            case QUIT -> Outcome.QUIT;
            case STARVED -> Outcome.LEFT_BEHIND;
        };
    }

    void checkInvariants() {
        check(missing.size() + reading <= accounts.size(), "each member is counted once");
        check(!unnamed || missing.isEmpty(), "nobody is missing while some cannot be named");
        for (Account account : missing) {
            check(!account.covered && account.state != State.TAKEN, "a missing member is neither spoken for nor done");
        }
    }
}
