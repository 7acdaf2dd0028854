package org.treecast.overlay.wire;

import java.util.List;
import java.util.Optional;
import org.treecast.config.HostPort;
import org.treecast.overlay.env.NodeId;

/** What travels over one link. A {@code label} is the number by which the frame's receiver knows a tree edge. */
public sealed interface Frame {
    /**
     * The first frame on a connection, from both ends.
     *
     * @param serial of two connections between one pair, the one with the higher serial from the lower identity stays
     * @param seenAs the host that this connection seems to come from, or go to
     * @param dialed the address that the sender dialled, if it did
     * @param trial whether the connection only answers a {@link DialBack}, and ends at once
     */
    record Hello(Contact contact, long serial, long clock, String seenAs, Optional<HostPort> dialed, boolean trial)
            implements Frame {}

    /**
     * OMP's ping, and the heartbeat.
     *
     * @param echo the last clock reading received, advanced by the time for which it was held
     * @param wanted whether the sender has a use for the link
     * @param brisk whether it wants to notice a failure quickly
     * @param tcpBearsLoss whether its TCP keeps its rate when packets are lost at random
     */
    record Ping(long clock, long echo, boolean wanted, boolean brisk, Strain strain, boolean tcpBearsLoss)
            implements Frame {}

    /** The sender's addresses have changed. */
    record Introduce(Contact contact) implements Frame {}

    /** Asks to be dialled once, at this port of the host that the link comes from, to learn whether that works. */
    record DialBack(int port) implements Frame {}

    /** The sender's roster. */
    record Gossip(List<RosterEntry> sightings) implements Frame {}

    /**
     * A message for one daemon, which relays pass on unopened.
     *
     * @param path who has handled it, starting with its author; its length is the hop count
     */
    record Routed(NodeId to, List<NodeId> path, Bytes message) implements Frame {}

    /** OMP's connect, from a child to its parent. */
    record Connect(String group, EdgeEnd child) implements Frame {}

    /** OMP's connect-ack. */
    record ConnectAck(int label, EdgeEnd parent) implements Frame {}

    /** Ends an edge, or refuses one. */
    record Disconnect(int label, Parting parting) implements Frame {}

    /**
     * Announces a stream.
     *
     * @param start where to begin, if the stream is news to the receiver
     * @param over how the stream ended, if it did so before the receiver joined
     */
    record Open(int label, StreamName name, long start, Optional<Ending> over, long next, Progress progress)
            implements Frame {}

    /** Asks for a stream from this number on. */
    record Need(int label, long stream, long next) implements Frame {}

    /** The sender holds nothing below {@code heldFrom}, and waits for a {@link Need}. */
    record Missing(int label, long stream, long heldFrom) implements Frame {}

    /** A batch with no messages: a gap, or the end. */
    record Mark(int label, long stream, RepairBatch piece) implements Frame {}

    /** How far everybody on the sender's side of the edge has got. */
    record Ack(int label, long stream, Progress progress) implements Frame {}

    /** One daemon's links in the mesh, flooded to all. */
    record LinkState(Contact origin, long serial, int ageMs, List<MeshLink> arcs) implements Frame {}

    /**
     * DOM's membership update message (MUM). It goes from a receiving daemon to a source, hop by hop.
     *
     * @param route the source's own route to the receiver
     * @param clock when it was made, on the clock of the frame's receiver and erring early
     * @param groups a Bloom filter of the receiver's groups at that source; empty to say goodbye
     * @param fresh those of them that the source has yet to confirm
     * @param eager whether relays are to label those, for a fast join
     */
    record Mum(
            Contact receiver,
            long serial,
            List<NodeId> route,
            long clock,
            Bytes groups,
            List<Fresh> fresh,
            boolean eager)
            implements Frame {
        /** A group, and how long before the update the receiver asked for it. */
        public record Fresh(String group, long agoNanos) {}
    }

    /**
     * What a source of a {@code bloom} group tells one receiving daemon: how it answers an update, and where its
     * streams stand. It goes the way of the batches, and so never overtakes one.
     *
     * @param session changes when what the source has confirmed so far may no longer hold
     * @param answers the serial of the {@link Mum} that it answers, or 0
     * @param tallies the streams of which the receiver has yet to confirm something
     */
    record Roll(
            NodeId source,
            NodeId to,
            int hops,
            long session,
            long answers,
            List<Admission> admissions,
            List<Tally> tallies)
            implements Frame {
        /** Answers a fresh group; {@code known} is false if the source has none of that name. */
        public record Admission(
                String group, boolean known, List<SourcePosition> streams, List<EdgeEnd.Retired> retired) {}

        /** One stream of one group. */
        public record Tally(long group, SourcePosition stream) {}
    }

    /** Revocations that the receiver may not know yet. */
    record Revoked(List<Revocation> revocations) implements Frame {}

    /**
     * A probe of {@code ping}. It goes along its route, and then back.
     *
     * @param at the place in the route of the daemon that it is sent to
     * @param overMesh whether its hops are tunnels through the mesh
     */
    record Echo(long request, List<NodeId> route, int at, boolean returning, boolean overMesh) implements Frame {}

    /**
     * An {@link Ack} towards the stream's sender, which also names the members that it speaks for.
     *
     * @param whole whether {@code changed} is all of them, rather than the changes since the last such frame
     * @param gone the incarnations of those that it no longer speaks for
     * @param unnamed whether it also speaks for members behind a daemon that cannot name them
     */
    record Receipts(
            int label,
            long stream,
            Progress progress,
            boolean whole,
            List<MemberReceipt> changed,
            List<Long> gone,
            boolean unnamed)
            implements Frame {}

    /**
     * Goes between frames of data, and is echoed at once, to measure what the link delivers.
     *
     * @param bytes all that its sender had sent on the connection before it
     */
    record Marker(long bytes, long clock) implements Frame {}

    /** Answers a {@link Marker}, with the time of its arrival on the answerer's clock. */
    record MarkerEcho(Marker marker, long arrivedAt) implements Frame {}

    /**
     * What the other end needs to send datagrams to the author. Each end that has a UDP port sends one.
     *
     * @param id goes in each datagram
     * @param secret gives the keys for that direction
     */
    record LaneKey(int id, Bytes secret, int port) implements Frame {
        public static final int SECRET_BYTES = 32;

        public LaneKey {
            if (secret.array().length != SECRET_BYTES || port < 1 || port > 0xFFFF) {
                throw new MalformedException("an unusable key to a lane");
            }
        }
    }

    /** Asks for a datagram on the lane, which opens the way back through a NAT. */
    record LaneCall() implements Frame {}

    /** Names the neighbour from which the author gets a stream with a latency. It is the reader's standby parent. */
    record StandbyHint(int label, long stream, Contact standby) implements Frame {}

    /** Asks a standby parent for a stream's batches, from {@code next} on and under this label, for a short while. */
    record StandbyRequest(String group, int label, long stream, long next) implements Frame {}

    /**
     * Says whether the author would let the link rest. While both ends would, they ping at the longer of their two
     * intervals.
     *
     * @param seconds 0 if it would not
     */
    record Rest(int seconds) implements Frame {}

    /** The daemons on the roster that the author has a link to, itself included. It holds until the next such frame. */
    record Vouch(List<NodeId> daemons) implements Frame {}

    /** Answers an address query: the datagram with that token came from this address. */
    record Reflection(long token, HostPort address) implements Frame {}

    /**
     * Two running daemons have the reader's identity, and the author links only to one.
     *
     * @param kept the incarnation of that one
     * @param linkedNanos for how long the author has known it
     * @param otherHost where the one that is not the reader is
     */
    record Duplicate(long kept, long linkedNanos, String otherHost) implements Frame {}

    /**
     * Whether the packets that one end sends on a link are being lost, and under how much load. {@code LOSS} also
     * stands for anything else that keeps TCP from filling the path.
     */
    enum Strain {
        NONE,
        LOSS,
        LOSS_UNDER_LOAD
    }

    /** Why an edge ends. */
    enum Parting {
        /** The sender left, and nobody was behind it. */
        LEFT,
        /** Those behind the sender are attached elsewhere. */
        MOVED,
        /** Those behind the sender may be cut off. */
        LOST,
        /** The sender is not in the tree. */
        REFUSED
    }
}
