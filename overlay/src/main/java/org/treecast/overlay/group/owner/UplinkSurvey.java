package org.treecast.overlay.group.owner;

import static org.treecast.overlay.env.Nanos.millis;
import static org.treecast.overlay.env.Nanos.seconds;

import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import org.treecast.overlay.env.Alarm;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.group.member.UplinkReporter;
import org.treecast.overlay.wire.Bottleneck;
import org.treecast.overlay.wire.Message.UplinkQuery;
import org.treecast.overlay.wire.Message.UplinkReport;
import org.treecast.overlay.wire.Messenger;
import org.treecast.overlay.wire.ThinPath;
import org.treecast.overlay.wire.UplinkUse;

/**
 * Watches the members' uplinks, from the first report of strain for as long as any is scarce. It asks all members to
 * measure and report, says when the tree needs a new plan, and tells them what holds the group back.
 */
final class UplinkSurvey {
    private static final long REVIEW_INTERVAL = millis(250);
    private static final long LINGER = seconds(10);

    /** A trial looks for room for four copies of a stream, with headroom. More would save little delay. */
    private static final double WANTED_COPIES = 4.5;

    // Where a sender takes all that it can get, a first trial only finds those that are much weaker than it. If they
    // leave the group short of the sender's rate, a second looks for those that are stronger.
    private static final double FIRST_WANTED_IN_BULK = 0.5;
    private static final double WANTED_IN_BULK = 2;

    /** A relay's trial takes about a second from the whole group, which a short transfer would not win back. */
    private static final long SECOND_TRIAL_DELAY = seconds(30);
    /** Until the sender is measured, its rate is still rising. TCP reaches this much in a few round trips. */
    private static final long LEAST_EARLY_WANTED = 3_000_000;

    private static final double SHORT = 0.75;

    /** A path is enough if it carries this share of a rate. */
    private static final double ENOUGH = 0.9;

    /** A member whose thin path has not been replaced after this long loses its children. */
    private static final long THIN_TIMEOUT = seconds(3);

    private static final long LEAF_TIME = seconds(60);

    // A plan waits this long for the members' first trials, rather than move them on a guess and then again.
    private static final long TRIAL_TIMEOUT = seconds(3);
    private static final long TRIAL_TIMEOUT_PER_MEMBER = millis(3);

    /** The owner. */
    interface Listener {
        TreePlanner planner();

        boolean isLive();

        /** The tree may no longer fit. */
        void onUplinksChanged(String reason);

        /** Nothing is scarce any more, so delays alone decide again. */
        void onAmple();
    }

    private final Environment env;
    private final Messenger messenger;
    private final MemberTable table;
    private final Listener listener;
    private final Alarm alarm;
    private final SlowMember slowMember = new SlowMember();
    private long scarceAt;
    private long overflowAt;
    private boolean asksForTrials;
    private long trialsAskedAt;
    private long trialGoal;

    UplinkSurvey(Environment env, Messenger messenger, MemberTable table, Listener listener) {
        this.env = env;
        this.messenger = messenger;
        this.table = table;
        this.listener = listener;
        this.alarm = new Alarm(env.scheduler(), this::review);
        this.overflowAt = env.now() - TRIAL_TIMEOUT;
    }

    void onReport(MemberState member, UplinkReport report) {
        UplinkReport before = member.uplink.report;
        if (report.session() != member.session
                || (before != null && before.session() == report.session() && before.serial() >= report.serial())) {
            return;
        }
        boolean news = member.uplink.onReport(report, env.now());
        UplinkUse use = report.use();
        if (listener.planner().fitsUplinks() && member.isLagging(env.now() + LEAF_TIME)) {
            // It was blamed before anything was measured, and may be a relay that the tree needs.
            member.laggingUntil = env.now() + LEAF_TIME;
        }
        boolean scarce = use.full() || report.overflowing();
        overflowAt = scarce ? env.now() : overflowAt;
        if (scarce && !asksForTrials && alarm.isSet()) {
            alarm.soon();
        }
        boolean strained = scarce
                || report.heldBack()
                || !report.thinPaths().isEmpty()
                || (use.capacity() > 0 && use.load() > ENOUGH * use.capacity());
        if (strained && !alarm.isSet()) {
            news = true;
            scarceAt = env.now();
            alarm.soon();
        }
        if (alarm.isSet() && listener.planner().fitsUplinks() && news) {
            listener.onUplinksChanged(
                    use.full() ? "the uplink of " + member.contact.name() + " is full" : "uplinks or rates changed");
        }
    }

    /** Whether a plan had better wait, since some member's first trial is about to end. */
    boolean awaitsTrials() {
        return asksForTrials
                && env.now() - trialsAskedAt < TRIAL_TIMEOUT + TRIAL_TIMEOUT_PER_MEMBER * table.size()
                && table.all().stream()
                        .anyMatch(member ->
                                member.isPresent() && !member.uplink.isSending() && member.uplink.isAwaited());
    }

    /** A new plan may have found that uplinks are scarce before any of them is full. */
    void onPlanned() {
        if (listener.planner().fit().isPresent()) {
            alarm.soon();
        }
    }

    /** A member that has long been silent about its uplink may have lost the report that its senders have stopped. */
    void expire(MemberState member) {
        if (env.now() - member.uplink.reportedAt > 3 * UplinkReporter.REFRESH_INTERVAL) {
            member.uplink.report = null;
        }
        member.uplink.forgetOldPaths(env.now());
    }

    void close() {
        alarm.cancel();
    }

    private void review() {
        long now = env.now();
        List<MemberState> members =
                table.all().stream().filter(MemberState::isPresent).toList();
        Optional<UplinkFit> fit = listener.planner().fit();
        boolean heldBack = members.stream().anyMatch(member -> member.uplink.isHeldBack());
        long offered =
                members.stream().mapToLong(member -> member.uplink.offered()).sum();
        Optional<MemberState> fullest = members.stream()
                .filter(member -> member.uplink.isFull())
                .min(Comparator.comparingLong(member -> member.uplink.spare()));
        Optional<Bottleneck> slow = slowMember.review(
                reviewThinPaths(members, heldBack, offered, fit), heldBack, fullest.isPresent(), pace(members), now);
        scarceAt = heldBack || fullest.isPresent() || slow.isPresent() || fit.isPresent() ? now : scarceAt;
        if (now - scarceAt > LINGER) {
            members.forEach(member -> member.uplink.asked = null);
            asksForTrials = false;
            listener.onAmple();
            return;
        }
        Optional<Bottleneck> bottleneck = slow.or(() -> uplinkLimit(fullest, heldBack, offered, fit));
        boolean scarce = fullest.isPresent() || fit.isPresent() || now - overflowAt < TRIAL_TIMEOUT || awaitsTrials();
        // No uplink would make a group faster that waits for a slow member.
        boolean useful = scarce && listener.planner().fitsUplinks() && !(heldBack && slow.isPresent());
        long wanted = useful ? wanted(members, heldBack, offered, fit) : 0;
        if (!asksForTrials || (awaitsTrials() && isMuchMore(wanted, trialGoal))) {
            trialsAskedAt = now;
            trialGoal = wanted;
        }
        asksForTrials = wanted > 0;
        Set<MemberState> starved = fit.map(UplinkFit::starved).orElse(Set.of());
        for (MemberState member : members) {
            ask(member, new UplinkQuery(table.group(), wanted, starved.contains(member), bottleneck));
        }
        alarm.in(awaitsTrials() ? REVIEW_INTERVAL / 2 : REVIEW_INTERVAL);
    }

    /** What the senders put on each of their edges just now, or more if they have other groups. */
    private static long pace(List<MemberState> members) {
        return members.stream()
                .filter(member -> member.uplink.isHeldBack())
                .mapToLong(member -> member.uplink.use().orElseThrow().load() / Math.max(1, member.degree()))
                .sum();
    }

    /** Returns the thinnest path that holds the group, or a member of it, back. */
    private Optional<Bottleneck> reviewThinPaths(
            List<MemberState> members, boolean heldBack, long offered, Optional<UplinkFit> fit) {
        double needed =
                heldBack ? fit.map(UplinkFit::bytesPerSecond).orElse(Long.MAX_VALUE) : listener.isLive() ? offered : 0;
        Bottleneck thinnest = null;
        for (MemberState from : members) {
            for (ThinPath path : from.barred ? List.<ThinPath>of() : from.uplink.thinPaths()) {
                MemberState to = table.get(path.to());
                if (to != null && (to.parent == from || from.parent == to) && path.bytesPerSecond() < ENOUGH * needed) {
                    onThinPath(from, to);
                    if (thinnest == null || path.bytesPerSecond() < thinnest.bytesPerSecond()) {
                        thinnest = new Bottleneck(
                                to.contact.name(), false, path.bytesPerSecond(), heldBack ? 0 : offered, 0);
                    }
                }
            }
        }
        return Optional.ofNullable(thinnest);
    }

    /** Another parent is tried first, since only that tells a thin path from a slow member. */
    private void onThinPath(MemberState from, MemberState to) {
        long now = env.now();
        if (listener.planner().fitsUplinks()) {
            boolean news = to.uplink.onThinFrom(from.id, now);
            if (to.uplink.isSlow() || (listener.isLive() && now - to.uplink.thinSince >= THIN_TIMEOUT)) {
                news |= !to.isLagging(now);
                to.laggingUntil = now + LEAF_TIME;
            }
            if (news) {
                listener.onUplinksChanged("too little gets through to " + to.contact.name());
            }
        }
    }

    /** A full uplink holds a live group back only if no better tree is coming. */
    private Optional<Bottleneck> uplinkLimit(
            Optional<MemberState> fullest, boolean heldBack, long offered, Optional<UplinkFit> fit) {
        int starved = fit.map(found -> found.starved().size()).orElse(0);
        boolean limited = starved > 0
                || (fullest.isPresent()
                        && (heldBack
                                || (listener.isLive() && !listener.planner().fitsUplinks())));
        return fit.flatMap(UplinkFit::bottleneck)
                .filter(member -> starved > 0 || member.uplink.isFull())
                .or(() -> fullest)
                .filter(member -> limited)
                .map(member -> new Bottleneck(
                        member.contact.name(), true, member.uplink.spare(), heldBack ? 0 : offered, starved));
    }

    /** No tree carries more than the senders' own uplinks, so there is no use in trying for more. */
    private long wanted(List<MemberState> members, boolean heldBack, long offered, Optional<UplinkFit> fit) {
        List<MemberUplink> all = members.stream().map(member -> member.uplink).toList();
        List<MemberUplink> senders =
                all.stream().filter(MemberUplink::isSending).toList();
        boolean known = senders.stream().allMatch(MemberUplink::isKnown);
        long most = known
                ? senders.stream().mapToLong(MemberUplink::spare).sum()
                : all.stream().mapToLong(MemberUplink::seen).max().orElse(0);
        if (!heldBack) {
            return (long) (WANTED_COPIES * Math.min(offered, most));
        }
        boolean fallsShort = asksForTrials
                && env.now() - trialsAskedAt >= SECOND_TRIAL_DELAY
                && fit.filter(found -> found.bytesPerSecond() < SHORT * most).isPresent();
        long wanted = (long) (most * (fallsShort ? WANTED_IN_BULK : FIRST_WANTED_IN_BULK));
        return known ? wanted : Math.max(wanted, LEAST_EARLY_WANTED);
    }

    private void ask(MemberState member, UplinkQuery query) {
        UplinkQuery before = member.uplink.asked;
        if (before == null
                || env.now() - member.uplink.askedAt >= UplinkReporter.QUERY_INTERVAL
                || before.starved() != query.starved()
                || isMuchMore(query.wanted(), before.wanted())
                || 2 * query.wanted() < before.wanted()
                || (member.uplink.isSending() && !culprit(before).equals(culprit(query)))) {
            member.uplink.asked = query;
            member.uplink.askedAt = env.now();
            messenger.send(member.id, query);
        }
    }

    private static boolean isMuchMore(long rate, long than) {
        return 2 * rate > 3 * than;
    }

    private static Optional<String> culprit(UplinkQuery query) {
        return query.bottleneck().map(Bottleneck::member);
    }
}
