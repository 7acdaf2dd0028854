package org.treecast.examples;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import org.treecast.client.Event;
import org.treecast.client.Treecast;

/** A chat room: sends each line that you type to a group, and prints what anyone says there. */
public final class Chat {
    private Chat() {}

    public static void main(String[] arguments) {
        String room = arguments.length > 0 ? arguments[0] : "chat";
        try (var treecast = Treecast.connect()) {
            treecast.join(room);
            System.out.println("* you are " + treecast.daemonName() + " in " + room);

            var listener = new Thread(() -> listen(treecast));
            listener.start();

            var keyboard = new BufferedReader(new InputStreamReader(System.in, UTF_8));
            for (String line = keyboard.readLine(); line != null; line = keyboard.readLine()) {
                treecast.send(room, line.getBytes(UTF_8));
            }
            treecast.finish(room);
        } catch (IOException e) {
            System.err.println("chat: " + e.getMessage());
            System.exit(1);
        }
    }

    private static void listen(Treecast treecast) {
        try {
            while (true) {
                System.out.println(describe(treecast.receive()));
            }
        } catch (IOException closed) {
            System.out.println("* disconnected");
        }
    }

    private static String describe(Event event) {
        if (event instanceof Event.Message message) {
            return message.sender() + ": " + message.text();
        }
        if (event instanceof Event.Gap gap) {
            return "* missed lines " + gap.first() + " to " + gap.last() + " from " + gap.sender();
        }
        if (event instanceof Event.End end) {
            return "* " + end.sender() + (end.done() ? " left" : " vanished");
        }
        return "* " + ((Event.Closed) event).reason();
    }
}
