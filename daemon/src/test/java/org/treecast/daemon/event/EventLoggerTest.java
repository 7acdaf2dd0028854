package org.treecast.daemon.event;

import static org.assertj.core.api.Assertions.assertThat;
import static org.treecast.daemon.rig.SampleEvents.linkUp;
import static org.treecast.daemon.rig.SampleEvents.ownerChanges;
import static org.treecast.daemon.rig.SampleEvents.warning;

import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.treecast.config.LogSettings;
import org.treecast.daemon.log.Log;
import org.treecast.overlay.env.Counters;
import org.treecast.overlay.event.NodeEvent;

class EventLoggerTest {
    private final List<String> lines = new ArrayList<>();
    private final List<Runnable> timers = new ArrayList<>();
    private final Counters counters = new Counters();
    private final Log log = new Log(lines::add, () -> 0, (task, delay) -> timers.add(task));
    private final EventLogger logger = new EventLogger(log, counters);

    @Test
    void aStormTakesTwentyLinesAndASummaryAndHidesNoOtherKind() {
        List<NodeEvent> storm = ownerChanges(10_000);
        storm.forEach(logger);
        logger.accept(linkUp("b"));
        timers.forEach(Runnable::run);

        assertThat(lines).hasSize(22);
        assertThat(lines.get(0)).endsWith(" INFO " + storm.get(0).text());
        assertThat(lines.get(20)).endsWith(" INFO " + linkUp("b").text());
        assertThat(lines.get(21))
                .endsWith(" INFO Left out 9980 more of this kind; the last was: "
                        + storm.get(9999).text());
        assertThat(counters.snapshot()).containsEntry("events_not_logged", 9980L);
    }

    @Test
    void inJsonAnEventHasItsKindAndFieldsAndASummaryItsKindAndCount() {
        log.setSettings(new LogSettings(LogSettings.Format.JSON, LogSettings.Level.INFO));

        ownerChanges(25).forEach(logger);
        log.flush();

        assertThat(lines.get(0))
                .contains(
                        "\"level\":\"info\"",
                        "\"kind\":\"owner_changed\",\"fields\":{\"group\":\"g0\",\"owner\":\"b\"");
        assertThat(lines.get(20)).endsWith("\"kind\":\"owner_changed\",\"withheld\":5}");
    }

    @Test
    void atTheLevelWarnOnlyWarningsAreLoggedAndTheRestDoNotCountAsDropped() {
        log.setSettings(new LogSettings(LogSettings.Format.TEXT, LogSettings.Level.WARN));

        logger.accept(linkUp("b"));
        logger.accept(warning());

        assertThat(lines)
                .singleElement()
                .asString()
                .endsWith(" WARN " + warning().text());
        assertThat(counters.snapshot()).containsEntry("events_not_logged", 0L);
    }
}
