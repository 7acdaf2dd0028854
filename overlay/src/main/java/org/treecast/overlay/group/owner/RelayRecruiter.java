package org.treecast.overlay.group.owner;

import static org.treecast.overlay.env.Nanos.seconds;

import java.util.List;
import java.util.Optional;
import org.treecast.config.Action;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.link.Link;
import org.treecast.overlay.link.Links;
import org.treecast.overlay.wire.Claim;
import org.treecast.overlay.wire.Message.Enlist;
import org.treecast.overlay.wire.Messenger;

/** Asks another daemon into the group, for members that are behind NAT and need a third daemon between them. */
final class RelayRecruiter {
    private static final long SPACING = seconds(2);

    private final Environment env;
    private final Links links;
    private final Messenger messenger;
    private final MemberTable table;
    private long nextAt;

    RelayRecruiter(Environment env, Links links, Messenger messenger, MemberTable table) {
        this.env = env;
        this.links = links;
        this.messenger = messenger;
        this.table = table;
        this.nextAt = env.now();
    }

    void recruit(Claim claim) {
        List<Link> able = links.allUp().stream()
                .filter(link -> link.contact().isReachable()
                        && env.access().allows(link.certifiedName(), Action.JOIN, claim.group()))
                .filter(link -> Optional.ofNullable(table.get(link.peer()))
                        .filter(MemberState::isPresent)
                        .isEmpty())
                .toList();
        List<Link> unmetered = able.stream().filter(link -> !link.isMetered()).toList();
        List<Link> candidates = unmetered.isEmpty() ? able : unmetered;
        if (env.now() - nextAt >= 0 && !candidates.isEmpty()) {
            nextAt = env.now() + SPACING;
            messenger.send(
                    candidates.get(env.random().nextInt(candidates.size())).peer(), new Enlist(claim));
        }
    }
}
