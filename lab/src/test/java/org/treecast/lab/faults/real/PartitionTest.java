package org.treecast.lab.faults.real;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;

class PartitionTest extends NamespaceTest {
    @Test
    void eachSideGoesOnAndGetsWhatItMissedOnHealing() throws Exception {
        DaemonProcess a = start("a");
        DaemonProcess b = start("b");
        DaemonProcess c = start("c");
        DaemonProcess d = start("d");
        formGroup(a);
        talk(b);
        talk(d);

        internet.partition(machineOf(c), machineOf(d));
        eventually("each side has an owner").untilAsserted(() -> {
            assertThat(b.owner()).isIn("a", "b").isEqualTo(a.owner());
            assertThat(d.owner()).isIn("c", "d").isEqualTo(c.owner());
        });
        awaitSending();
        internet.heal();

        awaitOneTree();
        assertNothingLost();
    }
}
