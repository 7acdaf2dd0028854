package org.treecast.overlay.group.owner;

import static org.treecast.overlay.env.Nanos.seconds;

import java.util.List;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.wire.Contact;
import org.treecast.probes.MonitorChoice;

/**
 * OMP's monitor lists: whom each member is to ping. In a small group that is everybody. In a large one a newcomer tries
 * many in a few quick rounds, and after that a few now and then, so that its work does not grow with the group.
 */
final class MonitorLists {
    private static final int QUICK_ROUNDS = 4;
    private static final long QUICK_ROUND = seconds(5);
    private static final long SLOW_ROUND = seconds(120);
    private static final int SLOW_TRIALS = 4;

    /** Each trial costs a handshake, which would be most of what a silent group costs. */
    private static final long SILENT_ROUND = seconds(1800);

    /** A metered member measures so many others, for so long after it has come, and nobody measures it. */
    private static final int METERED_TRIALS = 4;

    private static final long METERED_TIME = seconds(10);

    private final Environment env;
    private final MemberTable table;

    MonitorLists(Environment env, MemberTable table) {
        this.env = env;
        this.table = table;
    }

    /**
     * @param scarce whether uplinks bind. A large tree is then not rebuilt for delay, so new links would only take from
     *     the streams.
     */
    List<Contact> of(MemberState member, boolean scarce) {
        boolean quick = member.monitorRounds < QUICK_ROUNDS;
        long since = env.now() - member.monitoredSince;
        boolean due = member.monitorRounds <= QUICK_ROUNDS ? since >= QUICK_ROUND : isSlowRoundDue(since) && !scarce;
        if (member.capacity.isMetered()) {
            member.monitored = env.now() - member.presenceSince < METERED_TIME
                    ? others(member).stream().limit(METERED_TRIALS).toList()
                    : List.of();
        } else if (table.size() <= MonitorChoice.MOST + 1) {
            member.monitored = others(member);
        } else if (member.monitorRounds == 0 || due) {
            member.monitored = MonitorChoice.choose(
                    member, others(member), quick ? MonitorChoice.MOST : SLOW_TRIALS, env.random());
            member.monitoredSince = env.now();
            member.monitorRounds++;
        }
        return member.monitored.stream()
                .filter(MemberState::isPresent)
                .map(other -> other.contact)
                .toList();
    }

    /** For a tree that is not built from delays: the owner, if a hole must be punched before it can be a parent. */
    List<Contact> toPunch(MemberState member) {
        MemberState root = table.root();
        boolean relayed = member.parent == null || member.parent.interest.isLeaving();
        return member != root && relayed && member.isHiddenFrom(root) ? List.of(root.contact) : List.of();
    }

    private boolean isSlowRoundDue(long since) {
        return since >= SILENT_ROUND
                || (since >= SLOW_ROUND
                        && table.all().stream().anyMatch(member -> member.capacity.sentBytesPerSecond() > 0));
    }

    /** Hidden members are among them: trying to measure one is what punches the hole. */
    private List<MemberState> others(MemberState member) {
        return table.all().stream()
                .filter(other -> other != member && other.isPresent() && !other.capacity.isMetered())
                .toList();
    }
}
