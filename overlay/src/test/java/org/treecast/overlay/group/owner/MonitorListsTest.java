package org.treecast.overlay.group.owner;

import static org.assertj.core.api.Assertions.assertThat;
import static org.treecast.overlay.env.Nanos.seconds;

import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.treecast.overlay.wire.Capacity;
import org.treecast.overlay.wire.Contact;

class MonitorListsTest {
    private final TableRig rig = new TableRig();
    private final MonitorLists lists = new MonitorLists(rig.world.env, rig.table);

    @Test
    void whileUplinksAreScarceOnlyANewcomerTriesOtherMembers() {
        rig.children(1, IntStream.range(2, 200).toArray());
        rig.member(1).capacity = new Capacity(2, 1, 0, 100_000, 0);
        assertThat(after(0, true)).isNotEqualTo(after(5, true));
        IntStream.range(0, 4).forEach(round -> after(5, true));
        List<Contact> settled = after(5, true);

        assertThat(after(300, true)).isEqualTo(settled);
        assertThat(after(0, false)).isNotEqualTo(settled);
    }

    @Test
    void inASilentGroupOthersAreTriedTwiceAnHour() {
        rig.children(1, IntStream.range(2, 200).toArray());
        IntStream.range(0, 6).forEach(round -> after(5, false));
        List<Contact> settled = after(5, false);

        assertThat(after(1700, false)).isEqualTo(settled);
        assertThat(after(100, false)).isNotEqualTo(settled);
    }

    private List<Contact> after(int seconds, boolean scarce) {
        rig.world.advance(seconds(seconds));
        return lists.of(rig.member(2), scarce);
    }
}
