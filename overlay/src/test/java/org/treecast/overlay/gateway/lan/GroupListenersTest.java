package org.treecast.overlay.gateway.lan;

import static org.assertj.core.api.Assertions.assertThat;
import static org.treecast.overlay.env.Nanos.seconds;

import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.treecast.config.IpAddress;
import org.treecast.overlay.env.TestEnvironment;
import org.treecast.overlay.gateway.lan.ListenerMessage.GroupRecord;
import org.treecast.overlay.gateway.lan.ListenerMessage.MembershipQuery;
import org.treecast.overlay.gateway.lan.ListenerMessage.RecordType;

class GroupListenersTest {
    private static final IpAddress GROUP = IpAddress.parse("239.1.1.1");
    private static final IpAddress HOST = IpAddress.parse("10.0.0.9");
    private static final IpAddress A = IpAddress.parse("10.1.0.1");
    private static final IpAddress B = IpAddress.parse("10.1.0.2");
    private static final long MEMBERSHIP_INTERVAL = seconds(260);

    private final TestEnvironment test = new TestEnvironment();
    private final RecordingQuerier querier = new RecordingQuerier();
    private final GroupListeners listeners = new GroupListeners(test.env, querier, GROUP);

    @Test
    void aJoinWantsEverySourceUntilTheMembershipIntervalIsOver() {
        report(RecordType.TO_EXCLUDE);

        test.advance(MEMBERSHIP_INTERVAL - 1);
        assertThat(querier.demand.includes(A)).isTrue();
        test.advance(1);
        assertThat(querier.demand.isEmpty()).isTrue();
    }

    @Test
    void aLeaveIsQueriedTwiceAndEndsTheGroupAfterTwoSeconds() {
        report(RecordType.TO_EXCLUDE);

        report(RecordType.TO_INCLUDE);
        test.advance(seconds(2));

        assertThat(querier.queries).containsExactly(List.of(), List.of());
        assertThat(querier.demand.isEmpty()).isTrue();
    }

    @Test
    void anotherListenersAnswerKeepsTheGroupAfterALeave() {
        report(RecordType.TO_EXCLUDE);
        report(RecordType.TO_INCLUDE);

        report(RecordType.IS_EXCLUDE);
        test.advance(seconds(10));

        assertThat(querier.demand.anySource()).isTrue();
    }

    @Test
    void aBlockedSourceIsQueriedAndThenDroppedWhileTheOthersStay() {
        report(RecordType.ALLOW, A, B);

        report(RecordType.BLOCK, A);
        test.advance(seconds(2));

        assertThat(querier.queries).containsExactly(List.of(A), List.of(A));
        assertThat(querier.demand.named()).containsExactly(B);
    }

    @Test
    void aSourceIsExcludedOnlyWhileNobodyAsksForIt() {
        report(RecordType.TO_EXCLUDE, A);
        assertThat(querier.demand.includes(A)).isFalse();
        assertThat(querier.demand.includes(B)).isTrue();

        report(RecordType.ALLOW, A);

        assertThat(querier.demand.includes(A)).isTrue();
    }

    @Test
    void leavesAreIgnoredWhileAnIgmpv1HostListens() {
        report(RecordType.IGMPV1_REPORT);

        report(RecordType.OLD_LEAVE);
        test.advance(seconds(10));

        assertThat(querier.demand.anySource()).isTrue();
    }

    @Test
    void aRouterThatIsNotTheQuerierFollowsTheQueriersQueries() {
        querier.elected = false;
        report(RecordType.TO_EXCLUDE);
        report(RecordType.TO_INCLUDE);
        test.advance(seconds(10));
        assertThat(querier.demand.anySource()).isTrue();

        listeners.onQuery(new MembershipQuery(GROUP, List.of(), 1000, false, 2, 125));
        test.advance(seconds(2));

        assertThat(querier.demand.isEmpty()).isTrue();
        assertThat(querier.queries).isEmpty();
    }

    private void report(RecordType type, IpAddress... sources) {
        listeners.onChange(HOST, false, new GroupRecord(type, GROUP, List.of(sources)));
    }

    private static final class RecordingQuerier implements GroupListeners.QuerierRole {
        /** The sources that each query named. */
        private final List<List<IpAddress>> queries = new ArrayList<>();

        private GroupDemand demand = GroupDemand.NONE;
        private boolean elected = true;

        @Override
        public boolean isElected() {
            return elected;
        }

        @Override
        public int robustness() {
            return 2;
        }

        @Override
        public long membershipNanos() {
            return MEMBERSHIP_INTERVAL;
        }

        @Override
        public void query(IpAddress group, List<IpAddress> sources, boolean suppress, boolean joinedHere) {
            queries.add(sources);
        }

        @Override
        public void onDemandChanged(IpAddress group, GroupDemand now) {
            demand = now;
        }
    }
}
