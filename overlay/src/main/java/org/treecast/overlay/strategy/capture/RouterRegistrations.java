package org.treecast.overlay.strategy.capture;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.wire.Message.Captured;
import org.treecast.overlay.wire.Message.Seek;
import org.treecast.overlay.wire.Messenger;

/**
 * Stands in for TOMOON's routers, at the owner: who is registered where, and who therefore gets a copy of a request.
 */
final class RouterRegistrations {
    private static final int MAX_COPIES = 16;

    /** Where routers are no guide, each request goes to another sample of this size. */
    private static final int MAX_BLIND_COPIES = 12;

    private static final long LIFETIME = 4 * ParentSearch.FAKE_REQUEST_INTERVAL;

    private record Registration(Seek seek, long at) {}

    private final Environment env;
    private final Messenger messenger;
    private final Map<NodeId, Registration> members = new LinkedHashMap<>();

    RouterRegistrations(Environment env, Messenger messenger) {
        this.env = env;
        this.messenger = messenger;
    }

    /**
     * A request also renews its author's own registration. Each member gets one copy at most, and the source always.
     *
     * @param parent the author's; it is never left out for want of room, since a parent that does not offer is given up
     */
    void onSeek(Seek seek, @Nullable NodeId parent) {
        NodeId joiner = seek.joiner().id();
        members.remove(joiner);
        members.values().removeIf(each -> env.now() - each.at > LIFETIME);
        Map<NodeId, Integer> capturedAt = new LinkedHashMap<>();
        List<NodeId> blind = new ArrayList<>();
        long detourMicros = env.settings().trees().captureDetour().toNanos() / 1000;
        members.forEach((member, registration) -> {
            Seek theirs = registration.seek;
            if (seek.path().isEmpty() || theirs.path().isEmpty()) {
                // One that is this much farther from the source cannot be within the detour.
                if (theirs.rttMicros() <= seek.rttMicros() + detourMicros / 2) {
                    blind.add(member);
                }
            } else {
                theirs.registered().stream()
                        .mapToInt(seek.path()::indexOf)
                        .filter(hop -> hop >= 0)
                        .min()
                        .ifPresent(hop -> capturedAt.put(member, hop));
            }
        });
        members.put(joiner, new Registration(seek, env.now()));

        Captured onPath = new Captured(seek.group(), seek.joiner(), seek.fake(), true);
        Captured unsure = new Captured(seek.group(), seek.joiner(), seek.fake(), false);
        messenger.send(env.self(), onPath);
        if (parent != null && capturedAt.remove(parent) != null) {
            messenger.send(parent, onPath);
        } else if (parent != null && blind.remove(parent)) {
            messenger.send(parent, unsure);
        }
        capturedAt.entrySet().stream()
                .sorted(Map.Entry.comparingByValue())
                .limit(MAX_COPIES)
                .forEach(each -> messenger.send(each.getKey(), onPath));
        for (int left = MAX_BLIND_COPIES; left > 0 && !blind.isEmpty(); left--) {
            messenger.send(blind.remove(env.random().nextInt(blind.size())), unsure);
        }
    }
}
