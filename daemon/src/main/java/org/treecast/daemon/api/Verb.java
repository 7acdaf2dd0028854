package org.treecast.daemon.api;

import java.util.List;
import org.jspecify.annotations.Nullable;

/** The first word of a request. */
enum Verb {
    CREATE(" GROUP [tree=T] [delivery=D] [latency=DURATION]", List.of("tree", "delivery", "latency")),
    DELETE(" GROUP"),
    JOIN(" GROUP [confirm=yes] [wait=yes] [latency=DURATION]", List.of("confirm", "wait", "latency")),
    CONFIRM(" GROUP [SENDER yes|no]"),
    LEAVE(" GROUP"),
    STAY(" GROUP [from=URL] [to=URL] [latency=DURATION]", List.of("from", "to", "latency")),
    UNSTAY(" GROUP"),
    AWAIT(" GROUP"),
    SEND(" GROUP LENGTH"),
    FINISH(" GROUP"),
    RECEIPTS(" GROUP [receivers=yes]", List.of("receivers")),
    TREE(" GROUP"),
    PING(" GROUP"),
    STATUS(""),
    DOCTOR(""),
    HOSTS(""),
    EVENTS(" [after=SEQ] [wait=yes]", List.of("after", "wait")),
    REVOKE(" TOKEN"),
    GROUPS("");

    private final String arguments;

    @SuppressWarnings("ImmutableEnumChecker") // List.of is immutable.
    private final List<String> options;

    Verb(String arguments) {
        this(arguments, List.of());
    }

    Verb(String arguments, List<String> options) {
        this.arguments = arguments;
        this.options = options;
    }

    static @Nullable Verb of(String word) {
        for (Verb verb : values()) {
            if (verb.name().equalsIgnoreCase(word)) {
                return verb;
            }
        }
        return null;
    }

    boolean takesArguments() {
        return !arguments.isEmpty();
    }

    boolean takes(String option) {
        return options.contains(option);
    }

    String usage() {
        return name() + arguments;
    }
}
