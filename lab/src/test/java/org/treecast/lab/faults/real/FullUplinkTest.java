package org.treecast.lab.faults.real;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.FutureTask;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.treecast.client.Event;
import org.treecast.client.Treecast;
import org.treecast.lab.netns.Machine;

/** A file fills the uplinks of real daemons for some two minutes. */
class FullUplinkTest extends NamespaceTest {
    private static final int MESSAGES = 100;
    private static final int MESSAGE_BYTES = 256 << 10;

    @Test
    @Timeout(600)
    void aBusyOwnerKeepsItsGroupAndIsToldOfSuccessOnlyOnceAllHaveTheFile() throws Exception {
        for (int i = 0; i < 6; i++) {
            Machine machine = internet.addMachine(Duration.ofMillis(2 + 4 * i));
            machine.limitUplink(4);
            start("h" + i, machine);
        }
        daemons.forEach(DaemonProcess::awaitLink);
        DaemonProcess sender = daemons.get(0);
        create(sender, "tree=mst");
        List<FutureTask<Integer>> copies = new ArrayList<>();
        for (DaemonProcess daemon : daemons.subList(1, daemons.size())) {
            copies.add(receive(daemon.connect()));
        }

        JsonNode receipts;
        try (Treecast client = sender.connect()) {
            for (int i = 0; i < MESSAGES; i++) {
                client.send(GROUP, new byte[MESSAGE_BYTES]);
            }
            receipts = new ObjectMapper().readTree(client.receipts(GROUP, true));
        }
        assertThat(sender.owner()).isEqualTo(sender.name());
        // What was confirmed needs nothing more from the sender.
        kill(sender);

        assertThat(receipts.get("left_behind")).isEmpty();
        assertThat(receipts.findValuesAsText("outcome")).hasSize(5).containsOnly("received");
        for (FutureTask<Integer> copy : copies) {
            assertThat(copy.get()).isEqualTo(MESSAGES);
        }
    }

    /** Counts the messages of a stream that ends as done. */
    private static FutureTask<Integer> receive(Treecast client) throws Exception {
        client.join(GROUP);
        FutureTask<Integer> copy = new FutureTask<>(() -> {
            try (client) {
                int count = 0;
                Event event = client.receive();
                for (; event instanceof Event.Message; event = client.receive()) {
                    count++;
                }
                assertThat(event)
                        .isInstanceOfSatisfying(
                                Event.End.class, end -> assertThat(end.done()).isTrue());
                return count;
            }
        });
        new Thread(copy).start();
        return copy;
    }
}
