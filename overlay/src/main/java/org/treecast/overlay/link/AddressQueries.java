package org.treecast.overlay.link;

import static java.util.Objects.requireNonNull;
import static org.treecast.overlay.env.Nanos.millis;

import io.netty.buffer.ByteBuf;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import org.treecast.config.HostPort;
import org.treecast.overlay.env.Alarm;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.wire.Features;
import org.treecast.overlay.wire.Frame.Reflection;

/** Finds out how this host's UDP sockets look from outside its NAT, by asking a linked daemon, as STUN does. */
public final class AddressQueries {
    private static final long RETRY = millis(250);

    /** A question that is repeated until it is answered or cancelled. */
    public final class Query {
        private final long token = env.random().nextLong();
        private final Alarm retry = new Alarm(env.scheduler(), this::send);
        private final Link reflector;
        private final BiConsumer<HostPort, ByteBuf> socket;
        private final Consumer<HostPort> answer;

        private Query(Link reflector, BiConsumer<HostPort, ByteBuf> socket, Consumer<HostPort> answer) {
            this.reflector = reflector;
            this.socket = socket;
            this.answer = answer;
        }

        public void cancel() {
            retry.cancel();
            open.remove(token);
        }

        private void send() {
            reflector.lane().ifPresent(lane -> lane.query(socket, token));
            retry.in(RETRY + 2 * reflector.oneWayNanos());
        }
    }

    private final Environment env;
    private final Links links;
    private final Map<Long, Query> open = new HashMap<>();

    public AddressQueries(Environment env, Links links) {
        this.env = env;
        this.links = links;
        links.frames().on(Reflection.class, (link, reflection) -> {
            Query query = open.get(reflection.token());
            if (query != null && query.reflector == link) {
                query.cancel();
                query.answer.accept(reflection.address());
            }
        });
    }

    /**
     * The daemons that can be asked. One that sees this host at its own address may be inside the same NAT, so those
     * come last.
     */
    public List<Link> reflectors() {
        return links.allUp().stream()
                .filter(link -> link.supports(Features.Feature.REFLECTION)
                        && link.contact().isReachable()
                        && !sessionOf(link).isPunched()
                        && sessionOf(link).lane().takesQueries())
                .sorted(Comparator.comparing((Link link) ->
                                links.addresses().isLocal(sessionOf(link).seenAs()))
                        .thenComparing(Link::isMetered)
                        .thenComparingLong(Link::oneWayNanos))
                .toList();
    }

    /** Whether the reflector would give an address of the same family as that one. */
    public static boolean sharesFamily(Link reflector, HostPort address) {
        return sessionOf(reflector).connection().remoteAddress().host().contains(":")
                == address.host().contains(":");
    }

    public Query ask(Link reflector, BiConsumer<HostPort, ByteBuf> socket, Consumer<HostPort> answer) {
        Query query = new Query(reflector, socket, answer);
        open.put(query.token, query);
        query.send();
        return query;
    }

    private static PeerSession sessionOf(Link link) {
        return requireNonNull(link.session());
    }
}
