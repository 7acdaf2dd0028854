package org.treecast.overlay.directory;

import static java.util.Objects.requireNonNull;
import static org.treecast.overlay.env.Nanos.millis;
import static org.treecast.overlay.env.Nanos.seconds;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import org.treecast.config.HostPort;
import org.treecast.overlay.env.Alarm;
import org.treecast.overlay.env.Connection;
import org.treecast.overlay.env.DatagramPort;
import org.treecast.overlay.env.Dialer;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.env.Transport;
import org.treecast.overlay.lane.NatProbe;
import org.treecast.overlay.link.AddressQueries;
import org.treecast.overlay.link.Link;
import org.treecast.overlay.link.Links;
import org.treecast.overlay.wire.Message.PunchAnswer;
import org.treecast.overlay.wire.Message.PunchOffer;
import org.treecast.overlay.wire.Message.PunchSignal;
import org.treecast.overlay.wire.Messenger;

/**
 * Links two daemons that cannot dial each other, through their NATs or firewalls (RFC 5128, section 3.3).
 *
 * <p>The caller makes a socket, and each end asks a third daemon for its public address. They exchange those in relayed
 * messages. Then both send at once, which makes each NAT expect the other, and the caller dials with QUIC. A NAT that
 * gives each destination another port defeats this, and the attempt then simply ends.
 */
final class HolePuncher {
    private static final int MAX_ATTEMPTS = 16;
    private static final int MAX_ANSWERS = 256;
    private static final int MAX_LOCAL_ADDRESSES = 4;

    /** For all that comes before the dial, which has a timeout of its own. */
    private static final long SIGNALLING_TIMEOUT = seconds(4);

    /** An answerer knows the caller's connection for a punched one for this long, which outlasts any handshake. */
    private static final long ANSWER_LIFETIME = seconds(20);

    /** The dial follows the openers by this much, so that a late one does not cost QUIC a retransmission. */
    private static final long DIAL_DELAY = millis(50);

    private final Environment env;
    private final Links links;
    private final Messenger messenger;
    private final AddressQueries queries;
    private final Map<NodeId, Attempt> attempts = new HashMap<>();
    private final Map<NodeId, Answering> answers = new HashMap<>();

    HolePuncher(Environment env, Links links, MessageRouter router) {
        this.env = env;
        this.links = links;
        this.messenger = router;
        this.queries = new AddressQueries(env, links);
        router.messages().on(PunchOffer.class, this::onOffer);
        router.messages().on(PunchAnswer.class, (from, answer) -> {
            Attempt attempt = attempts.get(from);
            if (attempt != null && attempt.id == answer.attempt()) {
                attempt.onAnswer(answer);
            }
        });
        router.messages().on(PunchSignal.class, (from, signal) -> {
            Answering answering = answers.get(from);
            if (answering != null && answering.offer.attempt() == signal.attempt()) {
                answering.open();
            }
        });
        links.expectPunched(peer -> Optional.ofNullable(answers.get(peer)).map(answering -> answering.lanePort));
    }

    /** Makes one attempt, unless one is under way. Each retry asks another reflector, in case the last was no use. */
    void punch(Link link) {
        List<Link> reflectors = queries.reflectors();
        DatagramPort port = env.dialer().datagrams().orElse(null);
        if (port == null || reflectors.isEmpty() || attempts.containsKey(link.peer())) {
            return;
        }
        if (attempts.size() >= MAX_ATTEMPTS) {
            env.count("punches_dropped_too_many");
            return;
        }
        env.dialer().newSocket().ifPresent(socket -> {
            Attempt attempt = new Attempt(link.peer(), link.failedDials(), socket, port);
            attempts.put(link.peer(), attempt);
            attempt.start(reflectors.get(link.failedDials() % reflectors.size()));
        });
    }

    private void onOffer(NodeId from, PunchOffer offer) {
        DatagramPort port = env.dialer().datagrams().orElse(null);
        List<Link> reflectors = queries.reflectors().stream()
                .filter(link -> AddressQueries.sharesFamily(link, offer.port()))
                .toList();
        if (port == null || reflectors.isEmpty()) {
            return;
        }
        Answering last = answers.get(from);
        if (last == null && answers.size() >= MAX_ANSWERS) {
            env.count("punches_dropped_too_many");
            return;
        }
        int retries = last == null ? 0 : last.retries + 1;
        if (last != null) {
            last.end();
        }
        answers.put(from, new Answering(from, offer, port, reflectors.get(retries % reflectors.size()), retries));
    }

    /** The caller's part. */
    private final class Attempt implements Dialer.Outcome {
        private final long id = env.random().nextLong();
        private final Alarm deadline = new Alarm(env.scheduler(), this::giveUp);
        private final List<AddressQueries.Query> asked = new ArrayList<>();
        private final NodeId peer;
        private final int retries;
        private final Dialer.DialSocket socket;
        private final DatagramPort port;
        private @Nullable HostPort publicSocket;
        private @Nullable HostPort publicPort;
        private long offeredAt;

        Attempt(NodeId peer, int retries, Dialer.DialSocket socket, DatagramPort port) {
            this.peer = peer;
            this.retries = retries;
            this.socket = socket;
            this.port = port;
        }

        void start(Link reflector) {
            env.count("punches_tried");
            deadline.in(SIGNALLING_TIMEOUT);
            asked.add(queries.ask(reflector, socket::send, address -> {
                publicSocket = address;
                offerIfReady();
            }));
            asked.add(queries.ask(reflector, port::send, address -> {
                publicPort = address;
                offerIfReady();
            }));
        }

        private void offerIfReady() {
            if (publicSocket != null && publicPort != null) {
                offeredAt = env.now();
                messenger.send(peer, new PunchOffer(id, publicSocket, publicPort), retries % 2);
            }
        }

        /**
         * An opener that reaches a NAT before the host behind it has sent may take the port that this host was to use.
         * So the two are timed to pass each other on the way.
         */
        void onAnswer(PunchAnswer answer) {
            if (publicPort == null || !deadline.isSet()) {
                return;
            }
            deadline.cancel();
            long roundTrip = Math.max(0, env.now() - offeredAt - Math.max(0, answer.heldNanos()));
            messenger.send(peer, new PunchSignal(id));
            env.scheduler().after(roundTrip / 2, () -> {
                socket.send(answer.port(), NatProbe.opener(env.allocator()));
                port.send(answer.port(), NatProbe.opener(env.allocator()));
                env.scheduler().after(DIAL_DELAY, () -> socket.dial(answer.port(), this));
            });
            if (answer.port().host().equals(publicPort.host())) {
                // Many routers do not turn a packet round between two of their own hosts.
                answer.local().stream().limit(MAX_LOCAL_ADDRESSES).forEach(this::dialLocally);
            }
        }

        private void dialLocally(HostPort address) {
            env.dialer().dial(address, Transport.UDP, new Dialer.Outcome() {
                @Override
                public void onConnected(Connection connection) {
                    adopt(connection, port.number());
                }

                @Override
                public void onFailed(Dialer.Failure failure, String detail) {
                    env.count("dials_failed");
                }
            });
        }

        @Override
        public void onConnected(Connection connection) {
            attempts.remove(peer, this);
            adopt(connection, requireNonNull(publicPort).port());
        }

        @Override
        public void onFailed(Dialer.Failure failure, String detail) {
            attempts.remove(peer, this);
        }

        private void adopt(Connection connection, int lanePort) {
            if (connection.peer().equals(peer) && links.up(peer) == null) {
                env.count("punches_made");
                links.onPunched(connection, lanePort);
            } else {
                connection.close();
            }
        }

        private void giveUp() {
            attempts.remove(peer, this);
            asked.forEach(AddressQueries.Query::cancel);
            socket.close();
        }
    }

    /** The part of the daemon that is called. */
    private final class Answering {
        private final long offeredAt = env.now();
        private final Alarm expiry = new Alarm(env.scheduler(), this::end);
        private final NodeId peer;
        private final PunchOffer offer;
        private final DatagramPort port;
        private final int retries;
        private final AddressQueries.Query query;
        private int lanePort;

        Answering(NodeId peer, PunchOffer offer, DatagramPort port, Link reflector, int retries) {
            this.peer = peer;
            this.offer = offer;
            this.port = port;
            this.retries = retries;
            this.lanePort = port.number();
            this.query = queries.ask(reflector, port::send, this::answer);
            expiry.in(ANSWER_LIFETIME);
        }

        private void answer(HostPort publicPort) {
            boolean sameNat = publicPort.host().equals(offer.port().host());
            lanePort = sameNat ? port.number() : publicPort.port();
            List<HostPort> local = links.addresses().onOwnNetwork().stream()
                    .limit(sameNat ? MAX_LOCAL_ADDRESSES : 0)
                    .toList();
            messenger.send(peer, new PunchAnswer(offer.attempt(), publicPort, local, env.now() - offeredAt));
        }

        void open() {
            port.send(offer.dialsFrom(), NatProbe.opener(env.allocator()));
            port.send(offer.port(), NatProbe.opener(env.allocator()));
        }

        void end() {
            query.cancel();
            expiry.cancel();
            answers.remove(peer, this);
        }
    }
}
