package org.treecast.probes;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import org.junit.jupiter.api.Test;

class RouterPathTest {
    @Test
    void pathsThatMeetAtARouterWithinRangeShareAPlace() {
        RouterPath member = new RouterPath(List.of("d-from-lan", "f-from-d", "s-from-f"));
        RouterPath behind = new RouterPath(List.of("a-from-lan", "d-from-a", "f-from-d", "s-from-f"));
        RouterPath beside = new RouterPath(List.of("f-from-lan", "s-from-f"));

        assertThat(member.within(1))
                .containsAnyElementsOf(behind.places())
                .doesNotContainAnyElementsOf(beside.places());
        assertThat(member.within(2)).containsAnyElementsOf(beside.places());
    }

    @Test
    void aSilentRouterCountsTowardsTheRangeAndIsNoPlace() {
        assertThat(new RouterPath(List.of("one", RouterPath.SILENT, "three")).within(1))
                .containsExactly("one");
    }

    @Test
    void aTraceThatShowsNoRouterHasNoPlaces() {
        assertThat(new RouterPath(List.of()).places()).isEmpty();
        assertThat(new RouterPath(List.of(RouterPath.SILENT)).places()).isEmpty();
    }
}
