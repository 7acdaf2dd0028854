package org.treecast.overlay.group.owner;

import static org.assertj.core.api.Assertions.assertThat;
import static org.treecast.overlay.env.Nanos.millis;
import static org.treecast.overlay.env.TestEnvironment.id;

import java.util.List;
import org.junit.jupiter.api.Test;
import org.treecast.overlay.wire.Message.UplinkQuery;
import org.treecast.overlay.wire.Message.UplinkReport;
import org.treecast.overlay.wire.RecordingMessenger;
import org.treecast.overlay.wire.UplinkUse;

class UplinkSurveyTest implements UplinkSurvey.Listener {
    private final TableRig rig = new TableRig();
    private final RecordingMessenger messenger = new RecordingMessenger();
    private final UplinkSurvey survey = new UplinkSurvey(rig.world.env, messenger, rig.table, this);

    @Test
    void membersAreTriedThoughTheSenderOffersNothingWhileItWaitsForItsWindow() {
        rig.children(1, 2);
        rig.children(2, 3, 4);

        report(1, new UplinkUse(10_000_000, false, 0, false), true);
        report(2, new UplinkUse(100_000, false, 100_000, true), false);
        rig.world.advance(millis(1));

        assertThat(messenger.posted)
                .filteredOn(each -> each.to().equals(id(3)))
                .extracting(each -> ((UplinkQuery) each.message()).wanted())
                .containsExactly(5_000_000L);
    }

    private void report(int member, UplinkUse use, boolean heldBack) {
        survey.onReport(
                rig.member(member),
                new UplinkReport("news", 7, 1, use, use.capacity(), 0, heldBack, false, false, List.of()));
    }

    @Override
    public TreePlanner planner() {
        return rig;
    }

    @Override
    public boolean isLive() {
        return false;
    }

    @Override
    public void onUplinksChanged(String reason) {}

    @Override
    public void onAmple() {}
}
