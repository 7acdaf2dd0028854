package org.treecast.overlay.group.owner;

import static java.util.Objects.requireNonNull;
import static org.treecast.overlay.env.Nanos.seconds;

import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.group.member.Reporter;
import org.treecast.overlay.group.member.TreeMember;
import org.treecast.overlay.link.Link;
import org.treecast.overlay.link.Links;
import org.treecast.overlay.wire.Capacity;
import org.treecast.overlay.wire.Contact;
import org.treecast.overlay.wire.Interest;
import org.treecast.overlay.wire.Loss;
import org.treecast.overlay.wire.LossClearance;
import org.treecast.overlay.wire.Presence;
import org.treecast.overlay.wire.Report;

/** Reads the members' reports into the table: who is there, who is attached, and who has been lost. */
final class MemberTracker {
    /** A member in doubt has this long to answer before the tree does without it. */
    private static final long DOUBT_TIMEOUT = seconds(2);

    /** So many probes may be missed. */
    private static final int MISSED_PROBES = 3;

    /** Longer than any neighbour keeps data for a lost member. */
    private static final long FORGET_TIMEOUT = seconds(180);

    /** The session of a member that is only presumed. */
    private static final long NEVER_REPORTED = 0;

    /** For this long, two members whose edge has failed are not made neighbours again if there is a choice. */
    private static final long SHUN_TIME = seconds(30);

    /** A relay that lagged stays a leaf this long. Trying it again would hurt its children again. */
    private static final long LEAF_TIME = seconds(600);

    private final Environment env;
    private final Links links;
    private final MemberTable table;
    private final MemberTable.Listener changes;

    MemberTracker(Environment env, Links links, MemberTable table, MemberTable.Listener changes) {
        this.env = env;
        this.links = links;
        this.table = table;
        this.changes = changes;
    }

    /**
     * Returns the member, or nothing if the report is stale or there is no room.
     *
     * @param reads false for a host that may not join, which is not believed about any member but its own parent
     */
    Optional<MemberState> onReport(Report report, boolean thisTerm, boolean reads) {
        MemberState member = stateOf(report);
        if (member == null || report.serial() <= member.reported) {
            return Optional.empty();
        }
        member.reported = report.serial();
        member.heardAt = env.now();
        if (env.now() - member.rateUntil > TreeMember.EDGE_RATE_SPAN) {
            member.rateFrom = member.rateUntil;
            member.rateUntil = env.now();
        }
        member.monitorsVersion = thisTerm ? report.monitors() : 0;
        if (member.interest != report.interest()
                || !member.contact.equals(report.contact())
                || member.capacity.fanout() != report.capacity().fanout()) {
            changes.onChanged(member, false);
        }
        member.interest = report.interest();
        member.contact = report.contact();
        member.capacity = report.capacity();
        boolean upToDate = thisTerm && report.seen() >= member.mustSee;
        boolean staysAway =
                member.presence == Presence.LEFT && report.interest().isLeaving();
        if (!member.isPresent() && !staysAway && (upToDate || member.presence != Presence.DOUBTED)) {
            table.setPresence(member, Presence.PRESENT);
            member.former = List.of();
        }
        onLosses(member, report, reads);
        onParent(member, report, upToDate);
        if (member.barred == reads) {
            member.barred = !reads;
            List.copyOf(member.children).forEach(child -> table.assign(child, null));
            changes.onChanged(member, false);
        }
        return Optional.of(member);
    }

    /** Takes out a member that the access rules no longer admit. */
    void expel(NodeId id) {
        MemberState member = table.get(id);
        if (member != null && member != table.root() && !member.hasLeft()) {
            table.setPresence(member, Presence.LEFT);
        }
    }

    /** Takes a daemon for a member in doubt, with receivers, until it reports or turns out to be gone. */
    void presume(Contact contact) {
        if (table.get(contact.id()) == null && !table.isFull()) {
            MemberState member =
                    new MemberState(contact, NEVER_REPORTED, Interest.RECEIVES, new Capacity(1, 0, 0, 0, 0), env);
            member.mayHaveJoined = true;
            table.add(member);
            table.setPresence(member, Presence.DOUBTED);
        }
    }

    /** The member's daemon has no such group. Only a link shows whether it has left, or restarted. */
    void onNotHere(NodeId id) {
        MemberState member = table.get(id);
        if (member != null && isMissing(member) && links.up(id) != null) {
            table.setPresence(member, hasRestarted(member) ? Presence.DEAD : Presence.LEFT);
        }
    }

    private static boolean isMissing(MemberState member) {
        return member.presence == Presence.DOUBTED || member.presence == Presence.AWAY;
    }

    private boolean hasRestarted(MemberState member) {
        Link link = links.up(member.id);
        return link != null && link.contact().incarnation() != member.contact.incarnation();
    }

    private @Nullable MemberState stateOf(Report report) {
        MemberState member = table.get(report.contact().id());
        if (member == null) {
            if (table.isFull()) {
                env.count("joins_dropped_group_full");
                return null;
            }
            member = new MemberState(report.contact(), report.session(), report.interest(), report.capacity(), env);
            table.add(member);
            changes.onChanged(member, true);
        } else if (member.session != report.session()) {
            table.onNewSession(member);
            member.session = report.session();
            member.reported = 0;
            member.lastLoss = 0;
            member.joined = false;
        }
        return member;
    }

    private void onLosses(MemberState member, Report report, boolean reads) {
        if (!member.losses.equals(report.losses())) {
            member.losses = report.losses();
            changes.onChanged(member, false);
        }
        for (Loss loss : report.losses()) {
            MemberState lost = table.get(loss.neighbour());
            if (loss.number() > member.lastLoss && lost != null && (reads || lost == member.parent)) {
                if (lost.parent == member) {
                    lost.attached = false;
                }
                doubt(lost);
            }
            member.lastLoss = Math.max(member.lastLoss, loss.number());
        }
    }

    private void onParent(MemberState member, Report report, boolean upToDate) {
        NodeId reported = report.parent().orElse(null);
        if (!Objects.equals(reported, member.reportedParent)) {

            member.reportedParent = reported;
            changes.onChanged(member, false);
        }
        if (reported != null) {
            member.joined = true;
            table.onParentReported(member, reported);
        }
        member.mayHaveJoined |= member.joined || !report.losses().isEmpty();
        MemberState parent = member.parent;
        if (parent == null) {
            return;
        }
        if (parent.id.equals(reported)) {
            if (upToDate && !member.attached) {
                member.attached = true;
                member.shunned.remove(parent.id);
                changes.onChanged(member, false);
            }
        } else if (upToDate && report.unreachable().equals(Optional.of(parent.id))) {
            doubt(parent);
            onEdgeFailed(member, parent);
            // Its children may be able to reach the tree where it cannot, and can then become its parent.
            List.copyOf(member.children).forEach(child -> table.assign(child, null));
        } else if (report.losses().stream()
                .anyMatch(loss -> loss.replaced() && loss.neighbour().equals(parent.id))) {
            member.attached = false;
        } else if (member.attached || report.losses().stream().anyMatch(loss -> isNewLoss(member, loss, parent))) {
            onEdgeFailed(member, parent);
        }
    }

    /** Whether it has lost the very parent that it is being asked to confirm, and that was not held against it yet. */
    private boolean isNewLoss(MemberState member, Loss loss, MemberState parent) {
        return loss.neighbour().equals(parent.id) && !member.shuns(parent, env.now());
    }

    private void onEdgeFailed(MemberState member, MemberState parent) {
        member.shunned.values().removeIf(until -> until - env.now() <= 0);
        member.shunned.put(parent.id, env.now() + SHUN_TIME);
        if (member.isHiddenFrom(parent)) {
            // The hole may not open again, so they need a third between them until it has.
            member.forget(parent);
        }
        table.assign(member, null);
    }

    /** Either end of a congested edge may have the thin link; a relay is at fault if most of its edges are slow. */
    void onCongestion(MemberState member, List<NodeId> congested) {
        boolean ownUplink = 2 * congested.size() > member.children.size();
        if (ownUplink) {
            markLagging(member);
        }
        if (!ownUplink || congested.size() == 1) {
            congested.stream().map(table::get).filter(Objects::nonNull).forEach(this::markLagging);
        }
    }

    private void markLagging(MemberState member) {
        if (!member.isLagging(env.now())) {
            changes.onChanged(member, false);
        }
        member.laggingUntil = env.now() + LEAF_TIME;
    }

    private void doubt(MemberState member) {
        if (member != table.root() && member.isPresent()) {
            table.setPresence(member, Presence.DOUBTED);
        }
    }

    /** Applies the timeouts, and what dialling the missing members has shown. Returns whether to look again soon. */
    boolean review() {
        long now = env.now();
        boolean pending = false;
        for (MemberState member : List.copyOf(table.all())) {
            long lasted = now - member.presenceSince;
            boolean missing = isMissing(member);
            watch(member, missing);
            if (missing && (requireNonNull(member.watch).link().isRefused() || hasRestarted(member))) {
                table.setPresence(member, Presence.DEAD);
            } else if (member.presence == Presence.DOUBTED && lasted >= DOUBT_TIMEOUT) {
                table.setPresence(member, Presence.AWAY);
            } else if (member.isPresent()
                    && now - member.heardAt > MISSED_PROBES * Reporter.longestInterval(member.capacity.groups())) {
                doubt(member);
            } else if (!member.isPresent() && lasted > FORGET_TIMEOUT) {
                table.setPresence(member, Presence.LEFT);
                watch(member, false);
                table.remove(member);
            }
            pending |= member.presence == Presence.DOUBTED || (missing && lasted < DOUBT_TIMEOUT);
        }
        return pending;
    }

    /** Dialling a missing member shows whether it is dead, and finds it if it has moved. */
    private void watch(MemberState member, boolean missing) {
        if (missing && member.watch == null) {
            member.watch = links.to(member.contact).hold(Link.Watcher.URGENT);
        } else if (!missing && member.watch != null) {
            member.watch.release();
            member.watch = null;
        }
    }

    /** The losses for which a member need wait no longer. */
    List<LossClearance> cleared(MemberState member) {
        List<LossClearance> cleared = new ArrayList<>();
        if (!member.losses.isEmpty() && table.isRooted(member)) {
            for (Loss loss : member.losses) {
                List<String> dead = new ArrayList<>();
                MemberState lost = table.get(loss.neighbour());
                if (lost != null && isAccountedFor(lost, new HashSet<>(), dead)) {
                    cleared.add(new LossClearance(loss.number(), dead));
                }
            }
        }
        return cleared;
    }

    /** Whether it, and whoever was cut off with it, is back in the tree or has nothing to come back for. */
    private boolean isAccountedFor(MemberState member, Set<MemberState> visited, List<String> dead) {
        if (!visited.add(member)) {
            return true;
        }
        if (member.session == NEVER_REPORTED) {
            // Nothing is known of who was behind it.
            return false;
        }
        boolean receives = member.interest == Interest.RECEIVES;
        boolean accounted = switch (member.presence) {
            case PRESENT -> table.isRooted(member);
            case DOUBTED -> false;
            case AWAY -> !receives;
            case DEAD, LEFT -> true;
        };
        if (member.presence == Presence.DEAD && receives) {
            dead.add(member.contact.name());
        }
        if (!accounted || (member.isPresent() && member.former.isEmpty())) {
            return accounted;
        }
        // A member that returns in the same session keeps data for the neighbours that it lost. For any other, each
        // of its former neighbours has to be accounted for too.
        for (MemberState other : table.all()) {
            boolean neighbours =
                    member.former.contains(other.id) || (!other.isPresent() && other.former.contains(member.id));
            if (neighbours && !isAccountedFor(other, visited, dead)) {
                return false;
            }
        }
        return true;
    }

    void close() {
        table.all().forEach(member -> watch(member, false));
    }
}
