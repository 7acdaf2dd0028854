package org.treecast.daemon.api;

import static org.assertj.core.api.Assertions.assertThat;
import static org.treecast.daemon.rig.SampleEvents.linkUp;
import static org.treecast.daemon.rig.SampleEvents.ownerChanges;
import static org.treecast.daemon.rig.SampleEvents.warning;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.treecast.config.Problem;
import org.treecast.daemon.event.EventHistory;
import org.treecast.daemon.loop.Natives;
import org.treecast.daemon.rig.ApiRig;
import org.treecast.daemon.rig.App;
import org.treecast.overlay.env.Counters;
import org.treecast.overlay.env.Scheduler;

/** {@code EVENTS} over a real socket. */
@Timeout(60)
class EventsRequestTest {
    private ApiRig rig;

    @BeforeEach
    void start(@TempDir Path folder) throws Problem {
        rig = new ApiRig(folder, Natives.WHERE_PRESENT);
    }

    @AfterEach
    void stop() throws IOException {
        rig.close();
    }

    @Test
    void theReplyHasEachEventsNumberTimeLevelKindTextAndFields() throws IOException {
        App app = rig.connect();
        assertThat(app.ask("EVENTS")).endsWith("\"last\":0,\"left_out\":0,\"events\":[]}");

        rig.report(List.of(linkUp("b"), warning()));

        assertThat(app.ask("events AFTER=1")
                        .replaceAll("\\d{4}-[-\\dT:]+\\.\\d{3}Z", "T")
                        .replace('"', '\''))
                .startsWith(
                        "OK EVENTS {'started':'T','last':2,'left_out':0,'events':[{'seq':2,'time':'T','level':'warn',"
                                + "'kind':'member_left_behind','text':'"
                                + warning().text() + "','fields':{'group':'news','member':'c'");
    }

    @Test
    void aFollowerWaitsForTheNextEventsWhileOtherClientsHearNothing() throws IOException {
        App bystander = rig.member("news");
        App follower = rig.connect();
        startWaiting(follower);

        rig.report(List.of(linkUp("b"), linkUp("c")));

        assertThat(follower.line()).startsWith("OK EVENTS ").contains("\"seq\":1,", "\"seq\":2,");
        assertThat(bystander.ask("LEAVE news")).isEqualTo("OK LEAVE news");
    }

    @Test
    void aWaitEndsWhenTheClientShutsItsWritingSide() throws IOException {
        App follower = rig.connect();
        startWaiting(follower);

        follower.halfClose();

        assertThat(follower.line()).endsWith("\"events\":[]}");
        assertThat(follower.line()).isNull();
    }

    @Test
    void aFollowerThatStopsReadingIsSentNoMoreAndLaterLearnsWhatItMissed() throws IOException {
        App sleeper = rig.connect();
        startWaiting(sleeper);

        App other = rig.connect();
        for (int storm = 0; storm < 10; storm++) {
            rig.report(ownerChanges(10_000));
            assertThat(other.ask("STATUS")).startsWith("OK STATUS");
        }

        assertThat(sleeper.line()).contains("\"last\":10000,\"left_out\":9800,");
        assertThat(sleeper.ask("EVENTS after=10000 wait=yes")).contains("\"last\":100000,\"left_out\":89800,");
    }

    @Test
    void requestsThatAreNotReadAreNotAnsweredAheadIntoMemory() throws IOException {
        rig.report(ownerChanges(200));
        App sleeper = rig.connect();
        sleeper.write("EVENTS\n".repeat(500));
        assertThat(sleeper.line()).contains("\"last\":200,");

        rig.report(List.of(linkUp("b")));

        int answeredAhead = 1;
        while (sleeper.line().contains("\"last\":200,")) {
            answeredAhead++;
        }
        assertThat(answeredAhead).as("no more than the socket holds").isLessThan(100);
    }

    @Test
    void aWaitEndsAfterItsTimeout() {
        List<String> replies = new ArrayList<>();
        ManualScheduler scheduler = new ManualScheduler();
        var events = new SessionEvents(new EventHistory(() -> 0, new Counters()), scheduler);

        events.answer(new EventsRequest(0, true), replies::add);
        assertThat(replies).isEmpty();
        scheduler.timers.get(SessionEvents.WAIT_TIMEOUT).run();

        assertThat(replies).singleElement().asString().endsWith("\"events\":[]}");
    }

    @Test
    void aMalformedRequestIsRefusedAndTheConnectionGoesOn() throws IOException {
        App app = rig.connect();

        for (String options :
                List.of("news", "after=", "after=-1", "after=" + "9".repeat(19), "after=1 after=2", "wait=maybe")) {
            assertThat(app.ask("EVENTS " + options)).startsWith("ERR EVENTS syntax ");
        }
        assertThat(app.ask("EVENTS after=5 wait=no")).startsWith("OK EVENTS ");
    }

    /** Both requests are read together, so the second is waiting by the time that the first is answered. */
    private static void startWaiting(App follower) throws IOException {
        assertThat(follower.ask("HOSTS\nEVENTS wait=yes")).startsWith("OK HOSTS");
    }

    private static final class ManualScheduler implements Scheduler {
        private final Map<Long, Runnable> timers = new HashMap<>();

        @Override
        public long nowNanos() {
            return 0;
        }

        @Override
        public Scheduler.Timer after(long delayNanos, Runnable task) {
            timers.put(delayNanos, task);
            return () -> timers.remove(delayNanos);
        }

        @Override
        public void soon(Runnable task) {
            timers.put(0L, task);
        }
    }
}
