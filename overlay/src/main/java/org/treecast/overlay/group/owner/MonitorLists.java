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
        boolean due = member.monitorRounds <= QUICK_ROUNDS ? since >= QUICK_ROUND : since >= SLOW_ROUND && !scarce;
        if (table.size() <= MonitorChoice.MOST + 1) {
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

    private List<MemberState> others(MemberState member) {
        return table.all().stream()
                .filter(other -> other != member && other.isPresent() && other.canLink(member))
                .toList();
    }
}
