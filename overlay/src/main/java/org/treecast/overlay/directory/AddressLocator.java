package org.treecast.overlay.directory;

import static org.treecast.overlay.env.Nanos.millis;
import static org.treecast.overlay.env.Nanos.seconds;

import org.treecast.overlay.env.Environment;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.link.Link;
import org.treecast.overlay.link.Links;
import org.treecast.overlay.wire.Codec;
import org.treecast.overlay.wire.Message.CallMe;

/**
 * NOMA's late binding of names to addresses. A daemon keeps its own record current. When a link fails, it looks the
 * peer's name up for a new address, and asks the peer to call in case only that direction works. If neither does, it
 * has a hole punched.
 */
public final class AddressLocator {
    private static final long MAX_AGE = millis(500);

    /** A daemon that was asked to call keeps trying for this long. */
    private static final long CALL_BACK_TIMEOUT = seconds(5);

    /** An address that is not dialled in so many rounds may be behind a firewall. */
    private static final int DIALS_BEFORE_PUNCH = 2;

    private final Environment env;
    private final Links links;
    private final MessageRouter router;
    private final Directory directory;
    private final HolePuncher puncher;

    public AddressLocator(Environment env, Links links, MessageRouter router, Directory directory) {
        this.env = env;
        this.links = links;
        this.router = router;
        this.directory = directory;
        this.puncher = new HolePuncher(env, links, router);
    }

    public void start() {
        Directory.Publication own = directory.publish(key(env.self()), "", Codec.encodeValue(links.self()));
        links.addresses().onChange(() -> own.update(Codec.encodeValue(links.self())));
        links.locateWith(this::locate);
        router.messages().on(CallMe.class, this::onCallMe);
    }

    private void locate(Link link) {
        if (links.self().isReachable() && (!link.contact().isReachable() || link.failedDials() > 0)) {
            router.send(link.peer(), new CallMe(links.self()));
        }
        boolean bothHidden = !links.self().isReachable() && !link.contact().isReachable();
        if (bothHidden || (link.failedDials() >= DIALS_BEFORE_PUNCH && !link.isRefused())) {
            puncher.punch(link);
        }
        directory.lookup(
                key(link.peer()),
                MAX_AGE,
                entries -> RecordValues.writers(env, entries).stream()
                        .filter(contact -> contact.id().equals(link.peer()))
                        .forEach(link::learn));
    }

    private void onCallMe(NodeId from, CallMe request) {
        if (request.caller().id().equals(from) && !from.equals(env.self())) {
            Link.Hold hold = links.to(request.caller()).hold(Link.Watcher.URGENT);
            env.scheduler().after(CALL_BACK_TIMEOUT, hold::release);
        }
    }

    private static String key(NodeId daemon) {
        return "daemon/" + daemon;
    }
}
