package org.treecast.lab.faults.real;

import static org.assertj.core.api.Assertions.assertThat;
import static org.treecast.lab.faults.real.RealFaultTest.eventually;

import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.treecast.client.Event;
import org.treecast.client.Treecast;

/** An application that checks the order and every byte of a {@link PacedSender}'s messages, and notes the gaps. */
final class PacedViewer {
    private final String name;
    private final PacedSender sender;
    private final List<Event.Gap> gaps = new ArrayList<>();
    private String fault;
    private long due = 1;
    private long latest;
    private Duration shortestDelay = Duration.ofDays(1);

    /** It watches until its daemon ends. */
    PacedViewer(DaemonProcess daemon, String group, PacedSender sender) throws IOException {
        name = daemon.name();
        this.sender = sender;
        Treecast client = daemon.connect();
        client.join(group);
        new Thread(() -> watch(client), "viewer on " + name).start();
    }

    /** Waits for that message or a later one. Fails once anything has come damaged, twice or out of order. */
    void awaitMessage(long number) {
        eventually(name + " has message " + number).until(this::latest, found -> found >= number);
    }

    synchronized List<Event.Gap> gaps() {
        return List.copyOf(gaps);
    }

    /** From the sending application to this one. */
    synchronized Duration shortestDelay() {
        return shortestDelay;
    }

    private synchronized long latest() {
        assertThat(fault).as("what went wrong on %s", name).isNull();
        return latest;
    }

    private void watch(Treecast client) {
        try (client) {
            while (true) {
                take(client.receive());
            }
        } catch (IOException e) {
            note(e.toString());
        }
    }

    private synchronized void take(Event event) {
        if (event instanceof Event.Message message && message.number() == due) {
            Duration delay = sender.age(due);
            shortestDelay = delay.compareTo(shortestDelay) < 0 ? delay : shortestDelay;
            if (!Arrays.equals(message.payload(), sender.payload(due))) {
                note(message + " is damaged");
            }
            latest = due++;
        } else if (event instanceof Event.Gap gap && gap.first() == due) {
            gaps.add(gap);
            due = gap.last() + 1;
        } else if (!(event instanceof Event.End end && end.done())) {
            note(event + " in place of number " + due);
        }
    }

    private synchronized void note(String what) {
        if (fault == null) {
            fault = what;
        }
    }
}
