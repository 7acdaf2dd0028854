package org.treecast.daemon.api;

import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.treecast.config.Delivery;
import org.treecast.config.TreeKind;
import org.treecast.daemon.bridge.Endpoint;
import org.treecast.overlay.app.GroupRef;

/**
 * A well-formed request about one group, other than {@code SEND} and {@code CONFIRM}.
 *
 * @param latency zero if none was given
 * @param answers to the yes-or-no options that were given
 */
record GroupRequest(
        Verb verb,
        GroupRef group,
        @Nullable TreeKind tree,
        @Nullable Delivery delivery,
        Duration latency,
        List<Endpoint> bridges,
        Map<String, String> answers) {
    boolean says(String option) {
        return "yes".equals(answers.get(option));
    }

    /**
     * @param words the whole line, verb first
     * @throws IllegalArgumentException with the cause and the cure
     */
    static GroupRequest parse(Verb verb, List<String> words) {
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
        Duration latency = null;
        Map<String, String> answers = new HashMap<>();
        List<Endpoint> bridges = new ArrayList<>();
        for (String word : words.subList(2, words.size())) {
            RequestOption option = RequestOption.parse(verb, word);
            switch (option.key()) {
                case "tree" -> tree = option.oneOf(TreeKind.values(), tree);
                case "delivery" -> delivery = option.oneOf(Delivery.values(), delivery);
                case "latency" -> latency = option.latency(latency);
                case "from" -> bridges.add(Endpoint.parseTyped(Endpoint.Direction.FROM, option.value()));
                case "to" -> bridges.add(Endpoint.parseTyped(Endpoint.Direction.TO, option.value()));
                default -> answers.put(option.key(), option.yesOrNo(answers.get(option.key())));
            }
        }
        return new GroupRequest(
                verb, group, tree, delivery, latency == null ? Duration.ZERO : latency, bridges, answers);
    }
}
