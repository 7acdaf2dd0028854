package org.treecast.overlay.group;

import static org.treecast.config.Action.JOIN;
import static org.treecast.config.Action.SEND;

import org.treecast.overlay.auth.Authenticator;
import org.treecast.overlay.auth.Author;
import org.treecast.overlay.wire.Claim;
import org.treecast.overlay.wire.Contact;
import org.treecast.overlay.wire.Message;
import org.treecast.overlay.wire.Message.Announce;
import org.treecast.overlay.wire.Message.Ask;
import org.treecast.overlay.wire.Message.Canvass;
import org.treecast.overlay.wire.Message.Captured;
import org.treecast.overlay.wire.Message.Deleted;
import org.treecast.overlay.wire.Message.Denied;
import org.treecast.overlay.wire.Message.Enlist;
import org.treecast.overlay.wire.Message.Fetch;
import org.treecast.overlay.wire.Message.FormerMembers;
import org.treecast.overlay.wire.Message.Join;
import org.treecast.overlay.wire.Message.Leave;
import org.treecast.overlay.wire.Message.ListMembers;
import org.treecast.overlay.wire.Message.MemberList;
import org.treecast.overlay.wire.Message.NotHere;
import org.treecast.overlay.wire.Message.Offer;
import org.treecast.overlay.wire.Message.Probe;
import org.treecast.overlay.wire.Message.Replica;
import org.treecast.overlay.wire.Message.Response;
import org.treecast.overlay.wire.Message.Seek;
import org.treecast.overlay.wire.Message.Vote;
import org.treecast.overlay.wire.Report;

/** Who may send each message about a group. One that fails its check here never reaches {@link Dispatch}. */
final class Authority {
    private final Groups groups;

    Authority(Groups groups) {
        this.groups = groups;
    }

    void enforce() {
        Authenticator auth = groups.services.router().authenticator();
        auth.require(Join.class, (from, m) -> isOwnReport(from, m.report()));
        auth.require(Probe.class, (from, m) -> isOwnReport(from, m.report()));
        auth.require(Leave.class, (from, m) -> isOwnReport(from, m.report()));
        auth.require(Response.class, (from, m) -> owns(from, m.claim()));
        auth.require(Replica.class, (from, m) -> owns(from, m.claim()));
        auth.require(Captured.class, (from, m) -> ownsNow(from, m.group()));
        // It counts only for its author, who may be an owner or a member that new rules have shut out.
        auth.require(NotHere.class, (from, m) -> from.isKnownFor(JOIN, m.group()));
        // A host that only sends is told of a better claim, but its own is not believed.
        auth.require(
                Announce.class, (from, m) -> from.isKnownFor(JOIN, m.claim().group()));
        // The branch points of a routed tree enlist their children with the owner's claim.
        auth.require(Enlist.class, (from, m) -> from.may(JOIN, m.claim().group()));
        auth.require(Canvass.class, (from, m) -> from.may(JOIN, m.group()));
        // Only a reader can veto a takeover, but nobody should be waited for in vain.
        auth.require(Vote.class, (from, m) -> m.ownerHeard() ? from.may(JOIN, m.group()) : takesPart(from, m.group()));
        // Any reader may be the first to refuse a stream, but only the owner refuses a join.
        auth.require(
                Denied.class, (from, m) -> m.action() == SEND ? from.may(JOIN, m.group()) : ownsNow(from, m.group()));
        auth.require(Fetch.class, (from, m) -> from.may(JOIN, m.group()));
        auth.require(ListMembers.class, (from, m) -> takesPart(from, m.group()));
        auth.require(MemberList.class, (from, m) -> ownsNow(from, m.group()));
        auth.require(FormerMembers.class, (from, m) -> from.may(JOIN, m.group()));
        auth.require(Seek.class, (from, m) -> is(from, m.joiner()) && takesPart(from, m.group()));
        auth.require(Offer.class, (from, m) -> is(from, m.parent()) && from.may(JOIN, m.group()));
        auth.require(Ask.class, (from, m) -> m.wish() != Message.Wish.DELETE || mayAskToDelete(from, m.group()));
        auth.require(
                Deleted.class, (from, m) -> groups.services.deletions().isWarranted(m) || mayDelete(from, m.group()));
    }

    /** The owner answers a host that may not delete, but only one that is proven to be asking now. */
    private static boolean mayAskToDelete(Author from, String group) {
        return Deletions.RIGHTS.stream().allMatch(right -> from.isCurrentFor(right, group));
    }

    private static boolean mayDelete(Author from, String group) {
        return Deletions.RIGHTS.stream().allMatch(right -> from.may(right, group));
    }

    /** The owner checks the rules itself, since it tells a host that they refuse. */
    private boolean isOwnReport(Author from, Report report) {
        return is(from, report.contact())
                && from.isKnownFor(JOIN, report.descriptor().name());
    }

    private boolean owns(Author from, Claim claim) {
        return is(from, claim.owner()) && from.may(JOIN, claim.group());
    }

    private boolean ownsNow(Author from, String name) {
        Group group = groups.get(name);
        Claim claim = group == null ? null : group.title.claim();
        return claim != null && owns(from, claim);
    }

    private static boolean takesPart(Author from, String group) {
        return from.may(JOIN, group) || (!from.isAnonymous() && from.may(SEND, group));
    }

    private boolean is(Author from, Contact stated) {
        return stated.id().equals(from.id())
                && (from.isAnonymous() || !groups.services.peers().contradicts(stated));
    }
}
