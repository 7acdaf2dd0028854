package org.treecast.overlay.link;

import static org.assertj.core.api.Assertions.assertThat;
import static org.treecast.overlay.env.Nanos.millis;
import static org.treecast.overlay.env.Nanos.seconds;

import io.netty.buffer.Unpooled;
import java.util.List;
import java.util.Optional;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.treecast.overlay.env.StubPlatform;
import org.treecast.overlay.env.TestEnvironment;
import org.treecast.overlay.env.Transport;
import org.treecast.overlay.event.LinkEvent;
import org.treecast.overlay.event.LinkEvent.HostRevoked;
import org.treecast.overlay.event.LinkEvent.LinkClosed;
import org.treecast.overlay.event.LinkEvent.LinkLost;
import org.treecast.overlay.event.LinkEvent.LinkUp;
import org.treecast.overlay.event.LinkEvent.MalformedFrameReceived;
import org.treecast.overlay.event.LinkEvent.TransportChanged;
import org.treecast.overlay.event.NodeEvent;
import org.treecast.overlay.wire.Bytes;
import org.treecast.overlay.wire.Contact;
import org.treecast.overlay.wire.Frame;
import org.treecast.overlay.wire.Revocation;

class LinksTest {
    private static final Contact PEER = peerInRun(1);
    private static final String ADDRESS = StubConnection.ADDRESS.toString();

    private final StubPlatform platform = new StubPlatform();
    private final TestEnvironment test = platform.test;
    private final Links links = new Links(platform.env);

    @AfterEach
    void invariantsHold() {
        links.checkInvariants();
    }

    @Test
    void aLinkIsUpOnceThePeerHasSaidHello() {
        StubConnection connection = new StubConnection(Transport.TCP);
        links.onAccepted(connection);
        assertThat(links.allUp()).isEmpty();

        connection.receive(helloFrom(PEER));

        assertThat(links.up(PEER.id())).isNotNull();
        assertThat(test.events).containsExactly(new LinkUp("h2", "tcp", ADDRESS));
    }

    @Test
    void aLinkThatNobodyUsesIsClosedWithNoWarning() {
        StubConnection connection = connect(PEER, Transport.TCP);

        for (int second = 0; second < 9; second++) {
            connection.showLife();
            test.advance(seconds(1));
        }

        assertThat(connection.isClosed()).isTrue();
        assertThat(test.events)
                .endsWith(new LinkClosed("h2", "neither end was using it"))
                .noneMatch(NodeEvent::isWarning);
    }

    @Test
    void aHeldLinkThatEndsIsReportedAsLostAndDialledAgain() {
        links.to(PEER).hold(null);
        StubConnection connection = connect(PEER, Transport.TCP);

        connection.end("connection reset");
        test.advance(0);

        assertThat(test.events).endsWith(new LinkLost("h2", "connection reset"));
        assertThat(platform.dialed).containsExactly(StubConnection.ADDRESS);
    }

    @Test
    void aSilentLinkKeepsItsConnectionAndIsUpAgainAtTheFirstSignOfLife() {
        Link link = links.to(PEER).hold(Link.Watcher.URGENT).link();
        StubConnection connection = connect(PEER, Transport.TCP);

        test.advance(seconds(4));
        assertThat(link.isUp()).isFalse();
        assertThat(test.events).endsWith(new LinkLost("h2", "it has missed its heartbeats"));

        connection.showLife();
        test.advance(Heartbeat.BRISK_TICK);
        assertThat(link.isUp()).isTrue();
        assertThat(test.events).endsWith(new LinkUp("h2", "tcp", ADDRESS));
    }

    @Test
    void aNewerConnectionReplacesTheOldOneWhichLingersForASecond() {
        StubConnection old = connect(PEER, Transport.TCP);
        connect(PEER, Transport.UDP);
        assertThat(old.isClosed()).isFalse();

        test.advance(seconds(1));

        assertThat(old.isClosed()).isTrue();
        assertThat(test.events)
                .containsExactly(new LinkUp("h2", "tcp", ADDRESS), new TransportChanged("h2", "udp", ADDRESS));
    }

    @Test
    void aPeerThatHasRestartedIsLostAndThenUp() {
        connect(PEER, Transport.TCP);

        connect(peerInRun(2), Transport.TCP);
        test.advance(millis(3700));

        assertThat(test.events)
                .endsWith(new LinkLost("h2", "it has missed its heartbeats"), new LinkUp("h2", "tcp", ADDRESS));
        assertThat(links.up(PEER.id()).contact().incarnation()).isEqualTo(2);
    }

    @Test
    void aSecondRunIsRefusedOnlyOnAPingThatTheFirstSentAfterItCame() {
        StubConnection first = connect(PEER, Transport.TCP);
        StubConnection second = connect(peerInRun(2), Transport.TCP);
        test.advance(millis(300));

        first.receive(new Frame.Ping(0, -millis(1), true, true, Frame.Strain.NONE, false));
        assertThat(second.isClosed()).as("that ping was under way already").isFalse();
        first.receive(new Frame.Ping(millis(300), millis(290), true, true, Frame.Strain.NONE, false));

        assertThat(second.isClosed()).isTrue();
        assertThat(links.up(PEER.id()).contact().incarnation()).isEqualTo(1);
        assertThat(test.events).endsWith(new LinkEvent.DuplicateRefused("h2", "10.0.0.2", "10.0.0.2"));
    }

    @Test
    void aPeerOfTheFirstReleaseIsNeverLeftToRest() {
        Link link = links.to(PEER).hold(null).link();
        StubConnection connection = connect(PEER, Transport.TCP);

        for (int second = 0; second < 30; second++) {
            connection.receive(new Frame.Ping(test.nowNanos(), test.nowNanos(), true, false, Frame.Strain.NONE, false));
            connection.receive(new Frame.Rest(10));
            test.advance(seconds(1));
        }

        assertThat(link.isUp()).isTrue();
        assertThat(link.isResting()).isFalse();
    }

    @Test
    void aRevokedHostLosesItsLinkAndGetsNoOther() {
        StubConnection connection = connect(PEER, Transport.TCP);

        links.revocations().add(List.of(new Revocation("h2", 0, new Bytes(Revocation.content("h2", 0)))));

        assertThat(connection.isClosed()).isTrue();
        assertThat(test.events).contains(new HostRevoked("h2"));
        assertThat(connect(PEER, Transport.TCP).isClosed()).isTrue();
    }

    @Test
    void aMalformedFrameClosesItsConnection() {
        StubConnection connection = connect(PEER, Transport.TCP);

        connection.receive(Unpooled.EMPTY_BUFFER);

        assertThat(connection.isClosed()).isTrue();
        assertThat(test.events).contains(new MalformedFrameReceived(ADDRESS, "nothing where a type was due"));
    }

    private StubConnection connect(Contact peer, Transport transport) {
        StubConnection connection = new StubConnection(transport);
        links.onAccepted(connection);
        connection.receive(helloFrom(peer));
        return connection;
    }

    private static Frame helloFrom(Contact peer) {
        return new Frame.Hello(peer, 1, 0, "10.0.0.1", Optional.empty(), false);
    }

    private static Contact peerInRun(long incarnation) {
        return new Contact(TestEnvironment.id(2), "h2", incarnation, 0, List.of(StubConnection.ADDRESS));
    }
}
