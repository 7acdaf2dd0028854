package org.treecast.daemon.event;

import static org.assertj.core.api.Assertions.assertThat;
import static org.treecast.daemon.event.EventHistory.MAX_PER_KIND;
import static org.treecast.daemon.rig.SampleEvents.linkUp;
import static org.treecast.daemon.rig.SampleEvents.ownerChanges;
import static org.treecast.daemon.rig.SampleEvents.warning;

import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.treecast.overlay.env.Counters;

class EventHistoryTest {
    private final Counters counters = new Counters();
    private long wallClock = 1000;
    private final EventHistory history = new EventHistory(() -> wallClock, counters);

    @Test
    void eventsOfAllKindsAreNumberedInOneOrderEvenIfTheClockIsSetBack() {
        history.add(linkUp("b"));
        wallClock = 2000;
        history.add(warning());
        wallClock = 500;
        history.add(linkUp("c"));

        assertThat(history.after(0))
                .isEqualTo(new EventPage(
                        1000,
                        3,
                        0,
                        List.of(
                                new RecordedEvent(1, 1000, linkUp("b")),
                                new RecordedEvent(2, 2000, warning()),
                                new RecordedEvent(3, 500, linkUp("c")))));
        assertThat(history.after(2).events()).extracting(RecordedEvent::seq).containsExactly(3L);
        assertThat(history.after(3).events()).isEmpty();
    }

    @Test
    void aStormEvictsOnlyItsOwnKindAndReadersAreToldHowMany() {
        history.add(linkUp("b"));
        ownerChanges(10_000).forEach(history::add);

        EventPage all = history.after(0);
        assertThat(all.events()).hasSize(1 + MAX_PER_KIND);
        assertThat(all.events().get(0).event()).isEqualTo(linkUp("b"));
        assertThat(all.events().get(MAX_PER_KIND).seq()).isEqualTo(10_001);
        assertThat(all.leftOut()).isEqualTo(10_000 - MAX_PER_KIND);
        assertThat(counters.snapshot()).containsEntry("events_evicted", all.leftOut());
        assertThat(history.after(9001).leftOut()).isEqualTo(1000 - MAX_PER_KIND);
        assertThat(history.after(10_001 - MAX_PER_KIND).leftOut()).isZero();
    }

    @Test
    void aNumberFromAnEarlierRunGetsEverything() {
        history.add(linkUp("b"));

        assertThat(history.after(77)).isEqualTo(history.after(0));
    }

    @Test
    void aWaiterIsWokenOnceForAWholeStormAndNotAfterItHasLeft() {
        List<String> woken = new ArrayList<>();
        Runnable leaver = () -> woken.add("leaver");
        history.awaitNext(() -> woken.add("stayer"));
        history.awaitNext(leaver);
        history.stopAwaiting(leaver);

        ownerChanges(100).forEach(history::add);

        assertThat(woken).containsExactly("stayer");
    }
}
