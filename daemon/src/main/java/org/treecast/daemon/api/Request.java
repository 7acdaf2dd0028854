package org.treecast.daemon.api;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.treecast.config.Delivery;
import org.treecast.config.TreeKind;
import org.treecast.daemon.bridge.Endpoint;
import org.treecast.overlay.app.GroupRef;

/**
 * A well-formed request about one group, other than {@code SEND} and {@code CONFIRM}.
 *
 * @param answers to the yes-or-no options that were given
 */
record Request(
        Verb verb,
        GroupRef group,
        @Nullable TreeKind tree,
        @Nullable Delivery delivery,
        List<Endpoint> bridges,
        Map<String, String> answers) {
    boolean says(String option) {
        return "yes".equals(answers.get(option));
    }

    /**
     * @param words the whole line, verb first
     * @throws IllegalArgumentException with the cause and the cure
     */
    static Request parse(Verb verb, List<String> words) {
        if (words.size() < 2) {
            throw new IllegalArgumentException("the group is missing; write " + verb.usage());
        }
        GroupRef group = verb == Verb.TREE || verb == Verb.PING
                ? GroupRef.parseOrChannel(words.get(1))
                : GroupRef.parse(words.get(1));
        if (verb == Verb.CREATE && group instanceof GroupRef.Id) {
            throw new IllegalArgumentException("the daemon chooses a new group's ID; give a name");
        }
        TreeKind tree = null;
        Delivery delivery = null;
        Map<String, String> answers = new HashMap<>();
        List<Endpoint> bridges = new ArrayList<>();
        for (String word : words.subList(2, words.size())) {
            int equals = word.indexOf('=');
            String option = word.substring(0, Math.max(equals, 0)).toLowerCase(Locale.ROOT);
            String value = word.substring(equals + 1);
            if (!verb.takes(option)) {
                throw new IllegalArgumentException("unexpected '" + ReplyQueue.echo(word) + "'; write " + verb.usage());
            }
            switch (option) {
                case "tree" -> tree = choose(option, value, TreeKind.values(), tree);
                case "delivery" -> delivery = choose(option, value, Delivery.values(), delivery);
                case "confirm", "wait", "receivers" ->
                    answers.put(option, choose(option, value, new String[] {"yes", "no"}, answers.get(option)));
                case "from" -> bridges.add(Endpoint.parse(Endpoint.Direction.FROM, value));
                default -> bridges.add(Endpoint.parse(Endpoint.Direction.TO, value));
            }
        }
        return new Request(verb, group, tree, delivery, bridges, answers);
    }

    private static <T> T choose(String option, String value, T[] choices, @Nullable T earlier) {
        if (earlier != null) {
            throw new IllegalArgumentException(option + " is given twice; give it once");
        }
        for (T choice : choices) {
            if (choice.toString().equalsIgnoreCase(value)) {
                return choice;
            }
        }
        throw new IllegalArgumentException(
                "unknown " + option + " '" + ReplyQueue.echo(value) + "'; use one of " + Arrays.toString(choices));
    }
}
