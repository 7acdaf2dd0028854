package org.treecast.overlay.wire;

import java.util.List;
import java.util.Locale;
import java.util.Optional;
import org.treecast.config.Action;
import org.treecast.config.HostPort;
import org.treecast.config.IpAddress;
import org.treecast.overlay.env.NodeId;

/** What is addressed to an identity. A message may be relayed, and so lost or overtaken: its author repeats it. */
public sealed interface Message {
    /** Asks to be dialled, because dialling the other way fails. */
    record CallMe(Contact caller) implements Message {}

    /** Reads a key; with {@code watch}, also asks for its changes during one lease. */
    record Get(long request, String key, boolean watch) implements Message {}

    /** Stores a record; if {@code exclusive}, only where no other writer fills that slot. */
    record Put(long request, SignedRecord record, boolean exclusive) implements Message {}

    /** Answers a {@link Get} or a {@link Put}. With request 0, tells a watcher of a change. */
    record Found(long request, String key, List<Lease> leases) implements Message {}

    /** OMP's join: the report of a member that needs a parent. */
    record Join(Report report) implements Message {}

    /** OMP's probe: the report of a member that has one. */
    record Probe(Report report) implements Message {}

    /** OMP's leave: the report of a member that wants to go. */
    record Leave(Report report) implements Message {}

    /**
     * OMP's response: the owner's instructions to one member.
     *
     * @param answers the serial of the latest report that the owner has
     * @param ask whether the owner wants a report at once
     * @param monitors present when the member's list is out of date
     * @param replica for a backup, the serial of the latest {@link Replica}
     */
    record Response(
            Claim claim,
            long session,
            long serial,
            long answers,
            Order order,
            Optional<Contact> parent,
            boolean ask,
            Optional<MonitorList> monitors,
            List<LossClearance> cleared,
            long replica)
            implements Message {}

    /** Says who owns a group. Whoever knows a better claim answers with that. */
    record Announce(Claim claim) implements Message {}

    /**
     * Answers a report for a group that the sender does not own, and knows no better owner of; and a request to report
     * on a group that it is not in.
     */
    record NotHere(String group) implements Message {}

    /**
     * The owner's table, or the rows that changed, for a backup.
     *
     * @param handover whether the backup is to take the group now
     */
    record Replica(Claim claim, long serial, boolean whole, boolean handover, List<BackupRow> rows)
            implements Message {}

    /** The pre-vote: asks, before a takeover, whether the owner is still heard. */
    record Canvass(String group, Term term) implements Message {}

    /** Answers a {@link Canvass}. */
    record Vote(String group, Term term, boolean ownerHeard) implements Message {}

    /** Asks a daemon to be a branch point, or to relay for members that cannot dial each other. */
    record Enlist(Claim claim) implements Message {}

    /** Asks an owner for its tree. The wish may also be to watch the group, or to delete it. */
    record Ask(long request, String group, String asker, Wish wish) implements Message {}

    /** Answers an {@link Ask}; empty if the sender does not own the group, or the asker may not delete it. */
    record Answer(long request, Optional<TreeSnapshot> tree, boolean denied) implements Message {}

    /** The group with these IDs has been deleted. */
    record Deleted(String group, List<String> ids) implements Message {}

    /** OMP's loss request: asks a stream's sender for numbers that no neighbour holds. */
    record Fetch(String group, long stream, long first, long end) implements Message {}

    /** Repair packets: the beginning of what a {@link Fetch} asked for. */
    record Repair(String group, long stream, List<RepairBatch> pieces) implements Message {}

    /**
     * TOMOON's join request, which is also its author's registration.
     *
     * @param path the places on its way to the source; empty if a trace shows no routers
     * @param registered those of them at which it captures the requests of others
     * @param rttMicros to the source
     * @param fake whether it has a parent already, and only looks for newcomers
     */
    record Seek(String group, Contact joiner, List<String> path, List<String> registered, int rttMicros, boolean fake)
            implements Message {}

    /** A copy of a {@link Seek}; {@code onPath} unless the traces could not tell. */
    record Captured(String group, Contact joiner, boolean fake, boolean onPath) implements Message {}

    /** Answers a {@link Captured}: its author, this far from the source, would take the joiner as a child. */
    record Offer(String group, Contact parent, int rttMicros, boolean onPath) implements Message {}

    /** Answers the tallies of a {@link Frame.Roll}. */
    record Tallied(List<Receipt> receipts) implements Message {
        /** How far its author has got with one stream of one group. */
        public record Receipt(long group, long stream, Progress progress) {}
    }

    /** Extends the leases of its author's records. */
    record Renew(long request, List<Kept> records) implements Message {
        /** One version of a record. */
        public record Kept(String key, String slot, long version) {}
    }

    /** Answers a {@link Renew}, with the indexes in its list of the records that are not held. */
    record Renewed(long request, List<Integer> missing) implements Message {}

    /**
     * ODMT's tunnel request, for one channel. Its author repeats it for as long as it wants the channel.
     *
     * @param origin the source's gateway; any other addressee is asked for transit
     * @param ageNanos for how long the asker has wanted the channel
     * @param transit whether the asker would pass the channel on
     * @param detour whether the asker has failed to link to the addressee, and wants transit sites instead
     * @param endpoint where the asker's tunnels end; empty for the built-in forwarder
     */
    record Subscribe(
            Channel channel,
            Contact asker,
            Contact origin,
            long ageNanos,
            boolean transit,
            boolean detour,
            Optional<IpAddress> endpoint)
            implements Message {}

    /**
     * Accepts a {@link Subscribe}, and comes again whenever the path changes.
     *
     * @param path the gateways from the source's to the author; empty while the author is cut off
     */
    record Grant(Channel channel, List<NodeId> path, Optional<IpAddress> endpoint) implements Message {}

    /** Refuses a {@link Subscribe} or ends a {@link Grant}. With transit sites it is ODMT's redirect. */
    record Decline(Channel channel, PeeringRefusal objection, List<Contact> transits) implements Message {}

    /** Its author no longer wants the channel. */
    record Unsubscribe(Channel channel) implements Message {}

    /**
     * A channel's rate on the wire. It follows a {@link Grant}, and comes again whenever the rate changes.
     *
     * @param noRoom whether it precedes a {@link Decline} instead, because the author's uplink has no room for a copy
     */
    record ChannelRate(Channel channel, long bytesPerSecond, boolean noRoom) implements Message {}

    /**
     * What its author's uplink can do for a channel's tree. It precedes a {@link Subscribe}, or follows one with news.
     *
     * @param spare the bytes a second that the author's copies of the channel can have
     * @param limited whether that is all; if not, the uplink's capacity is unknown
     * @param stranded whether the author has asked every site that it was sent to, and lacked room at some
     */
    record TransitReport(Channel channel, long spare, boolean limited, boolean stranded) implements Message {}

    /**
     * The sites that the source's gateway lets have a channel. It precedes each {@link Grant}.
     *
     * @param byDefault whether a site that is no exception may
     * @param exceptions names in lower case
     */
    record Audience(Channel channel, boolean byDefault, List<String> exceptions) implements Message {
        public boolean includes(Contact site) {
            return byDefault != exceptions.contains(site.name().toLowerCase(Locale.ROOT));
        }
    }

    /** Asks a gateway for its place in a channel's tree. */
    record Survey(long request, Channel channel) implements Message {}

    /**
     * Answers a {@link Survey}.
     *
     * @param fed whether the author has the channel at all
     * @param rttMicros to its parent; 0 until measured
     */
    record Surveyed(long request, String name, boolean fed, boolean listeners, int rttMicros, List<NodeId> children)
            implements Message {}

    /** The author's access rules do not let the addressee do that. */
    record Denied(String group, Action action) implements Message {}

    /**
     * A sender asks the owner whom it has to wait for.
     *
     * @param version that of the list which it has
     */
    record ListMembers(String group, long request, long version) implements Message {}

    /** Answers a {@link ListMembers}; with no members if the asker has that version. */
    record MemberList(String group, long request, long version, Optional<List<ListedMember>> members)
            implements Message {}

    /** A deposed owner's members with receivers, which its successor may never have heard of. */
    record FormerMembers(String group, List<Contact> members) implements Message {}

    /** Says nothing itself. It is sent for its signature, which shows who its author is and which run of it. */
    record Identify(boolean wantsAnswer) implements Message {}

    /**
     * Tells the owner what its author's uplink can do for the group, in bytes a second on the wire.
     *
     * @param spare what the group can have; with no known capacity, what it is sure to get
     * @param offered what the author's own senders offer
     * @param heldBack whether they would offer more, but for the window
     * @param overflowing whether all busy links queue and lose packets, which shows before a capacity does
     */
    record UplinkReport(
            String group,
            long session,
            long serial,
            UplinkUse use,
            long spare,
            long offered,
            boolean heldBack,
            boolean overflowing,
            boolean onTrial,
            List<ThinPath> thinPaths)
            implements Message {}

    /**
     * Asks for an {@link UplinkReport} now, and for one at each change. The owner repeats it while uplinks are scarce.
     *
     * @param wanted the bytes a second that the tree could use from the addressee, and that are worth a trial
     * @param starved whether no tree can carry all of a live stream to the addressee
     */
    record UplinkQuery(String group, long wanted, boolean starved, Optional<Bottleneck> bottleneck)
            implements Message {}

    /** Goes just before the {@link Answer} to the same request, which is complete without it. */
    record TreeUplinks(long request, UplinkSnapshot uplinks) implements Message {}

    /**
     * Proposes to punch a hole. The addresses are the author's, as its NAT shows them.
     *
     * @param dialsFrom the socket from which it will dial
     * @param port its own UDP port, for the lane
     */
    record PunchOffer(long attempt, HostPort dialsFrom, HostPort port) implements Message {}

    /**
     * Accepts a {@link PunchOffer}.
     *
     * @param port the author's UDP port, as its NAT shows it
     * @param local its addresses on its own network, if the two are behind one NAT
     * @param heldNanos how long it took to answer
     */
    record PunchAnswer(long attempt, HostPort port, List<HostPort> local, long heldNanos) implements Message {}

    /** Tells the answerer to send now. Its author waits until this should have arrived, and then sends too. */
    record PunchSignal(long attempt) implements Message {}

    /** Asks a daemon for the groups that it owns and that the asker may see, from the first name after this one. */
    record ListGroups(long request, String after) implements Message {}

    /** Answers a {@link ListGroups}, in the order of the names; {@code more} if there are further ones. */
    record GroupList(long request, String after, List<OwnedGroup> groups, boolean more) implements Message {
        /** @param bytesPerSecond what all its senders have sent lately */
        public record OwnedGroup(GroupDescriptor descriptor, int members, long bytesPerSecond) {}
    }

    /** What an {@link Ask} is for. */
    enum Wish {
        LOOK,
        /** The asker will be back, so the members are to report their rates often. */
        WATCH,
        DELETE
    }

    /** What a member is to do. */
    enum Order {
        /** Keep any parent that it has. */
        WAIT,
        ATTACH,
        /** Have no parent. */
        ROOT,
        /** Go: nobody depends on it. */
        RELEASED
    }
}
