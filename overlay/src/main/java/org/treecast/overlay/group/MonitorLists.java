package org.treecast.overlay.group;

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

    List<Contact> of(MemberState row) {
        boolean quick = row.monitorRounds < QUICK_ROUNDS;
        if (table.size() <= MonitorChoice.MOST + 1) {
            row.monitored = others(row);
        } else if (row.monitorRounds == 0
                || env.now() - row.monitoredSince >= (row.monitorRounds <= QUICK_ROUNDS ? QUICK_ROUND : SLOW_ROUND)) {
            row.monitored =
                    MonitorChoice.choose(row, others(row), quick ? MonitorChoice.MOST : SLOW_TRIALS, env.random());
            row.monitoredSince = env.now();
            row.monitorRounds++;
        }
        return row.monitored.stream()
                .filter(MemberState::isPresent)
                .map(other -> other.contact)
                .toList();
    }

    private List<MemberState> others(MemberState row) {
        return table.all().stream()
                .filter(other -> other != row && other.isPresent() && other.canLink(row))
                .toList();
    }
}
