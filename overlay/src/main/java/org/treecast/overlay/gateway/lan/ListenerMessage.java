package org.treecast.overlay.gateway.lan;

import java.util.List;
import org.treecast.config.IpAddress;

/** What IGMP and MLD say, in any of their versions. */
sealed interface ListenerMessage {
    /**
     * A querier's question.
     *
     * @param group unspecified in a general query
     * @param suppress whether other routers are to leave their timers alone
     * @param robustness 0 if the version does not tell, as for the interval
     */
    record MembershipQuery(
            IpAddress group,
            List<IpAddress> sources,
            int responseMs,
            boolean suppress,
            int robustness,
            int intervalSeconds)
            implements ListenerMessage {}

    /** What a host wants of some groups. */
    record MembershipReport(List<GroupRecord> changes) implements ListenerMessage {}

    /** A group record. */
    record GroupRecord(RecordType kind, IpAddress group, List<IpAddress> sources) {
        boolean isLeave() {
            return kind == RecordType.OLD_LEAVE || (kind == RecordType.TO_INCLUDE && sources.isEmpty());
        }
    }

    /**
     * The six record types of RFC 3376, section 4.2.12, in the order of their numbers; then the messages of older
     * versions.
     */
    enum RecordType {
        IS_INCLUDE,
        IS_EXCLUDE,
        TO_INCLUDE,
        TO_EXCLUDE,
        ALLOW,
        BLOCK,
        IGMPV1_REPORT,
        OLD_REPORT,
        OLD_LEAVE
    }
}
