package org.treecast.daemon.cli;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.treecast.client.Treecast;
import org.treecast.config.Delivery;
import org.treecast.config.Latency;
import org.treecast.config.Problem;
import org.treecast.config.TreeKind;
import org.treecast.daemon.bridge.Endpoint;

/** The commands that are one request each. Wrong usage is refused before the daemon is looked for. */
final class GroupCommands {
    private GroupCommands() {}

    static void create(Arguments arguments, Stdio stdio) throws Problem, IOException {
        String group = arguments.group();
        List<String> options = new ArrayList<>();
        String tree = arguments.value(Flag.TREE);
        String delivery = arguments.value(Flag.DELIVERY);
        try {
            TreeKind chosenTree = tree == null ? null : TreeKind.parse(tree);
            Delivery chosenDelivery = delivery == null ? null : Delivery.parse(delivery);
            if (chosenTree != null) {
                options.add("tree=" + chosenTree);
            }
            if (chosenDelivery != null) {
                options.add("delivery=" + chosenDelivery);
            }
            options.addAll(latencyOption(arguments));
            Optional<String> obstacle = Latency.obstacle(chosenTree, chosenDelivery);
            if (arguments.has(Flag.LATENCY) && obstacle.isPresent()) {
                throw Problem.usage(obstacle.get());
            }
        } catch (IllegalArgumentException e) {
            throw Problem.usage(String.valueOf(e.getMessage()));
        }
        try (Treecast daemon = arguments.connect()) {
            stdio.print(daemon.create(group, options.toArray(new String[0])) + "\n");
        }
    }

    static void delete(Arguments arguments) throws Problem, IOException {
        String group = arguments.group();
        try (Treecast daemon = arguments.connect()) {
            daemon.delete(group);
        }
    }

    static void join(Arguments arguments) throws Problem, IOException {
        String group = arguments.group();
        try {
            List<String> options = new ArrayList<>(latencyOption(arguments));
            for (String url : arguments.all(Flag.FROM)) {
                options.add("from="
                        + Endpoint.parseTyped(Endpoint.Direction.FROM, url).url());
            }
            for (String url : arguments.all(Flag.TO)) {
                options.add(
                        "to=" + Endpoint.parseTyped(Endpoint.Direction.TO, url).url());
            }
            try (Treecast daemon = arguments.connect()) {
                daemon.stay(group, options.toArray(new String[0]));
            }
        } catch (IllegalArgumentException e) {
            throw Problem.usage(String.valueOf(e.getMessage()));
        }
    }

    static void leave(Arguments arguments) throws Problem, IOException {
        String group = arguments.group();
        try (Treecast daemon = arguments.connect()) {
            daemon.unstay(group);
        }
    }

    private static List<String> latencyOption(Arguments arguments) throws Problem {
        String latency = arguments.value(Flag.LATENCY);
        return latency == null ? List.of() : List.of("latency=" + Latency.spell(Latency.parse(latency)));
    }
}
