package org.treecast.overlay.group;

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
import org.treecast.overlay.link.Link;
import org.treecast.overlay.link.Links;
import org.treecast.overlay.wire.Capacity;
import org.treecast.overlay.wire.Contact;
import org.treecast.overlay.wire.Interest;
import org.treecast.overlay.wire.Loss;
import org.treecast.overlay.wire.LossClearance;
import org.treecast.overlay.wire.Presence;
import org.treecast.overlay.wire.Report;

/** The owner's reading of the reports: who is there, who is attached, and who has been lost. */
final class MemberTracker {
    /** A member in doubt has this long to answer before the tree does without it. */
    private static final long DOUBT = seconds(2);

    /** So many probes may be missed. */
    private static final int MISSED_PROBES = 3;

    /** Longer than any neighbour keeps data for a lost member. */
    private static final long MEMORY = seconds(180);

    /** The session of a member that is only presumed. */
    private static final long NEVER_REPORTED = 0;

    private static final long SHUN = seconds(30);

    /** A relay that lagged stays a leaf this long. Trying it again would hurt its children again. */
    private static final long LAG_MEMORY = seconds(600);

    private final Environment env;
    private final Links links;
    private final MemberTable table;
    private final MemberTable.Listener changes;

    MemberTracker(Services services, MemberTable table, MemberTable.Listener changes) {
        this.env = services.env();
        this.links = services.links();
        this.table = table;
        this.changes = changes;
    }

    /**
     * Returns the member's row, or null if the report is stale or there is no room.
     *
     * @param reads false for a host that may not join, which is not believed about any member but its own parent
     */
    @Nullable
    MemberState onReport(Report report, boolean thisTerm, boolean reads) {
        MemberState row = rowFor(report);
        if (row == null || report.serial() <= row.reported) {
            return null;
        }
        row.reported = report.serial();
        row.heardAt = env.now();
        row.monitorsVersion = thisTerm ? report.monitors() : 0;
        if (row.interest != report.interest()
                || !row.contact.equals(report.contact())
                || row.capacity.fanout() != report.capacity().fanout()) {
            changes.onChanged(row, false);
        }
        row.interest = report.interest();
        row.contact = report.contact();
        row.capacity = report.capacity();
        boolean upToDate = thisTerm && report.seen() >= row.mustSee;
        boolean staysAway = row.presence == Presence.LEFT && report.interest().isLeaving();
        if (!row.isPresent() && !staysAway && (upToDate || row.presence != Presence.DOUBTED)) {
            table.setPresence(row, Presence.PRESENT);
            row.former = List.of();
        }
        onLosses(row, report, reads);
        onParent(row, report, upToDate);
        onCongestion(row, reads ? report.congested() : List.of());
        return row;
    }

    /** Takes a daemon for a member in doubt, with receivers, until it reports or turns out to be gone. */
    void presume(Contact contact) {
        if (table.get(contact.id()) == null && table.size() < MemberTable.MAX_ROWS) {
            MemberState row =
                    new MemberState(contact, NEVER_REPORTED, Interest.RECEIVES, new Capacity(1, 0, 0, 0, 0), env);
            row.mayHaveJoined = true;
            table.add(row);
            table.setPresence(row, Presence.DOUBTED);
        }
    }

    /** The member's daemon has no such group. Only a link shows whether it has left, or restarted. */
    void onGone(MemberState row) {
        if (links.up(row.id) != null) {
            table.setPresence(row, hasRestarted(row) ? Presence.DEAD : Presence.LEFT);
        }
    }

    private boolean hasRestarted(MemberState row) {
        Link link = links.up(row.id);
        return link != null && link.contact().incarnation() != row.contact.incarnation();
    }

    private @Nullable MemberState rowFor(Report report) {
        MemberState row = table.get(report.contact().id());
        if (row == null) {
            if (table.size() >= MemberTable.MAX_ROWS) {
                env.count("joins_dropped_group_full");
                return null;
            }
            row = new MemberState(report.contact(), report.session(), report.interest(), report.capacity(), env);
            table.add(row);
            changes.onChanged(row, true);
        } else if (row.session != report.session()) {
            // It has lost its memory, and with it the children that it had.
            table.setPresence(row, Presence.AWAY);
            table.setPresence(row, Presence.PRESENT);
            row.session = report.session();
            row.reported = 0;
            row.lastLoss = 0;
            row.joined = false;
        }
        return row;
    }

    private void onLosses(MemberState row, Report report, boolean reads) {
        if (!row.losses.equals(report.losses())) {
            row.losses = report.losses();
            changes.onChanged(row, false);
        }
        for (Loss loss : report.losses()) {
            MemberState lost = table.get(loss.neighbour());
            if (loss.number() > row.lastLoss && lost != null && (reads || lost == row.parent)) {
                if (lost.parent == row) {
                    lost.attached = false;
                }
                doubt(lost);
            }
            row.lastLoss = Math.max(row.lastLoss, loss.number());
        }
    }

    private void onParent(MemberState row, Report report, boolean upToDate) {
        NodeId reported = report.parent().orElse(null);
        if (!Objects.equals(reported, row.reportedParent)) {
            row.reportedParent = reported;
            changes.onChanged(row, false);
        }
        row.joined |= reported != null;
        row.mayHaveJoined |= row.joined || !report.losses().isEmpty();
        MemberState parent = row.parent;
        if (parent == null) {
            return;
        }
        if (parent.id.equals(reported)) {
            if (upToDate && !row.attached) {
                row.attached = true;
                row.shunned.remove(parent.id);
                changes.onChanged(row, false);
            }
        } else if (upToDate && report.unreachable().equals(Optional.of(parent.id))) {
            doubt(parent);
            part(row, parent);
            // They may reach the tree where it cannot, and then take it in.
            List.copyOf(row.children).forEach(child -> table.assign(child, null));
        } else if (report.losses().stream()
                .anyMatch(loss -> loss.replaced() && loss.neighbour().equals(parent.id))) {
            row.attached = false;
        } else if (row.attached || report.losses().stream().anyMatch(loss -> isNews(row, loss, parent))) {
            part(row, parent);
        }
    }

    /** Whether it has lost the very parent that it is being asked to confirm, and that was not held against it yet. */
    private boolean isNews(MemberState row, Loss loss, MemberState parent) {
        return loss.neighbour().equals(parent.id) && !row.shuns(parent, env.now());
    }

    private void part(MemberState row, MemberState parent) {
        row.shunned.values().removeIf(until -> until - env.now() <= 0);
        row.shunned.put(parent.id, env.now() + SHUN);
        table.assign(row, null);
    }

    /** Either end of a congested edge may have the thin link; a relay is at fault if most of its edges are slow. */
    private void onCongestion(MemberState row, List<NodeId> congested) {
        boolean ownUplink = 2 * congested.size() > row.children.size();
        if (ownUplink) {
            markLagging(row);
        }
        if (!ownUplink || congested.size() == 1) {
            congested.stream().map(table::get).filter(Objects::nonNull).forEach(this::markLagging);
        }
    }

    private void markLagging(MemberState row) {
        if (!row.isLagging(env.now())) {
            changes.onChanged(row, false);
        }
        row.laggingUntil = env.now() + LAG_MEMORY;
    }

    private void doubt(MemberState row) {
        if (row != table.root && row.isPresent()) {
            table.setPresence(row, Presence.DOUBTED);
        }
    }

    /** Applies what time has shown. Returns whether to look again soon. */
    boolean review() {
        long now = env.now();
        boolean pending = false;
        for (MemberState row : List.copyOf(table.all())) {
            long lasted = now - row.presenceSince;
            boolean missing = row.presence == Presence.DOUBTED || row.presence == Presence.AWAY;
            watch(row, missing);
            if (missing && (requireNonNull(row.watch).link().isRefused() || hasRestarted(row))) {
                table.setPresence(row, Presence.DEAD);
            } else if (row.presence == Presence.DOUBTED && lasted >= DOUBT) {
                table.setPresence(row, Presence.AWAY);
            } else if (row.isPresent()
                    && now - row.heardAt > MISSED_PROBES * Reporter.longestInterval(row.capacity.groups())) {
                doubt(row);
            } else if (!row.isPresent() && lasted > MEMORY) {
                table.setPresence(row, Presence.LEFT);
                watch(row, false);
                table.remove(row);
            }
            pending |= row.presence == Presence.DOUBTED || (missing && lasted < DOUBT);
        }
        return pending;
    }

    /** Dialling a missing member shows whether it is dead, and finds it if it has moved. */
    private void watch(MemberState row, boolean missing) {
        if (missing && row.watch == null) {
            row.watch = links.to(row.contact).hold(Link.Watcher.URGENT);
        } else if (!missing && row.watch != null) {
            row.watch.release();
            row.watch = null;
        }
    }

    /** The losses for which a member need wait no longer. */
    List<LossClearance> cleared(MemberState row) {
        List<LossClearance> cleared = new ArrayList<>();
        if (!row.losses.isEmpty() && table.isRooted(row)) {
            for (Loss loss : row.losses) {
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
    private boolean isAccountedFor(MemberState row, Set<MemberState> visited, List<String> dead) {
        if (!visited.add(row)) {
            return true;
        }
        if (row.session == NEVER_REPORTED) {
            // Nothing is known of who was behind it.
            return false;
        }
        boolean receives = row.interest == Interest.RECEIVES;
        boolean accounted = switch (row.presence) {
            case PRESENT -> table.isRooted(row);
            case DOUBTED -> false;
            case AWAY -> !receives;
            case DEAD, LEFT -> true;
        };
        if (row.presence == Presence.DEAD && receives) {
            dead.add(row.contact.name());
        }
        if (!accounted || (row.isPresent() && row.former.isEmpty())) {
            return accounted;
        }
        // A member that is back with its memory stands in for those it lost; any other takes them along.
        for (MemberState other : table.all()) {
            boolean neighbours = row.former.contains(other.id) || (!other.isPresent() && other.former.contains(row.id));
            if (neighbours && !isAccountedFor(other, visited, dead)) {
                return false;
            }
        }
        return true;
    }

    void close() {
        table.all().forEach(row -> watch(row, false));
    }
}
