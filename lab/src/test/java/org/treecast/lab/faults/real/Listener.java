package org.treecast.lab.faults.real;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.treecast.client.Event;
import org.treecast.client.Treecast;

/** An application that joins once, and takes anything but the next message, intact, or a clean end for a fault. */
final class Listener implements AutoCloseable {
    private final DaemonProcess daemon;
    private final Treecast client;
    private final Map<String, Long> heard = new HashMap<>();
    private final Set<String> ended = new HashSet<>();
    private final List<String> faults = new ArrayList<>();

    Listener(DaemonProcess daemon, String group) throws IOException {
        this.daemon = daemon;
        client = daemon.connect();
        client.join(group);
        new Thread(this::listen, "listener on " + daemon.name()).start();
    }

    DaemonProcess daemon() {
        return daemon;
    }

    /** How many messages of the talker's have come. Fails after any fault. */
    synchronized long heard(SocketTalker talker) {
        assertThat(faults).as("what went wrong on %s", daemon.name()).isEmpty();
        return heard.getOrDefault(talker.title(), 0L);
    }

    synchronized boolean heardTheEnd(SocketTalker talker) {
        return heard(talker) > 0 && ended.contains(talker.title());
    }

    @Override
    public void close() throws IOException {
        client.close();
    }

    private void listen() {
        Map<String, String> titles = new HashMap<>();
        try {
            while (true) {
                take(client.receive(), titles);
            }
        } catch (IOException e) {
            note(e.toString());
        }
    }

    private synchronized void take(Event event, Map<String, String> titlesBySender) {
        if (event instanceof Event.Message message) {
            String title = titlesBySender.computeIfAbsent(message.sender(), sender -> SocketTalker.titleIn(message));
            long due = heard.merge(title, 1L, Long::sum);
            if (message.number() != due || !Arrays.equals(message.payload(), SocketTalker.payload(title, due))) {
                note(message + " in place of number " + due);
            }
        } else if (event instanceof Event.End end && end.done()) {
            ended.add(titlesBySender.get(end.sender()));
        } else {
            note(event.toString());
        }
    }

    private synchronized void note(String fault) {
        if (faults.size() < 5) {
            faults.add(fault);
        }
    }
}
