package org.treecast.lab.sim;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.treecast.overlay.event.LinkEvent;
import org.treecast.overlay.event.NodeEvent;

class HostEventLogTest {
    @Test
    void theObserverSeesEveryEventAndTheLogKeepsTheLatest() {
        List<NodeEvent> observed = new ArrayList<>();
        HostEventLog log = new HostEventLog(observed::add);

        for (int i = 0; i <= HostEventLog.CAPACITY; i++) {
            log.accept(new LinkEvent.LinkUp("h" + i, "tcp", "10.0.0.1:7417"));
        }

        assertThat(observed).hasSize(HostEventLog.CAPACITY + 1);
        assertThat(log.latest()).isEqualTo(observed.subList(1, observed.size()));
    }
}
