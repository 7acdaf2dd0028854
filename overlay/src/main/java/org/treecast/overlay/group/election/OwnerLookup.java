package org.treecast.overlay.group.election;

import static org.treecast.overlay.env.Nanos.millis;
import static org.treecast.overlay.env.Nanos.seconds;

import java.util.List;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Predicate;
import org.treecast.config.Action;
import org.treecast.overlay.app.Refusal;
import org.treecast.overlay.env.Alarm;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.env.Throttle;
import org.treecast.overlay.group.access.GroupAccess;
import org.treecast.overlay.wire.Claim;
import org.treecast.overlay.wire.DirectoryRecord;
import org.treecast.overlay.wire.Message.Deleted;

/** Finds a group's owner in the directory, and founds the group if there is none. */
public final class OwnerLookup {
    private static final long LOOKUP_SPACING = seconds(1);

    /** How often to look again, for applications that wait for another host to found the group. */
    private static final long FOUNDING_POLL = millis(500);

    /** How often to look again, where this daemon could never be the owner. */
    private static final long OWNERLESS_POLL = seconds(3);

    /** A join that takes longer is waiting for something other than this daemon, and gives up its slot. */
    private static final long SLOT_TIMEOUT = seconds(1);

    private final Environment env;
    private final GroupRecords records;
    private final GroupAccess access;
    private final Ownership ownership;
    private final Consumer<Deleted> onDeleted;
    private final Predicate<Refusal> onNotFounded;
    private final Throttle.Ticket slot;
    private final Alarm slotTimeout;
    private long lookedUpAt;
    private boolean closed;

    /**
     * @param joins lets a daemon that enters thousands of groups work on a few at a time
     * @param onNotFounded hears that there is no such group and this daemon may not found it, and says whether to go on
     *     looking
     */
    public OwnerLookup(
            Environment env,
            GroupRecords records,
            GroupAccess access,
            Throttle joins,
            Ownership ownership,
            Consumer<Deleted> onDeleted,
            Predicate<Refusal> onNotFounded) {
        this.env = env;
        this.records = records;
        this.access = access;
        this.ownership = ownership;
        this.onDeleted = onDeleted;
        this.onNotFounded = onNotFounded;
        this.slot = joins.ticket(this::onSlot);
        this.slotTimeout = new Alarm(env.scheduler(), this::releaseSlot);
        this.lookedUpAt = env.now() - LOOKUP_SPACING;
    }

    /** Searches as soon as the throttle has a slot for this group. */
    public void search() {
        if (!closed) {
            slot.ask(OwnerLookup.class);
        }
    }

    /** Lets the next group search. */
    public void releaseSlot() {
        slot.release();
        slotTimeout.cancel();
    }

    /** Publishes this daemon's claim; with {@code watch}, also follows any rival's that the directory shows. */
    public OwnerRegistration register(boolean watch) {
        return new OwnerRegistration(env, records, ownership, watch, entries -> onRecords(entries, () -> {}));
    }

    public void close() {
        closed = true;
        releaseSlot();
    }

    boolean isRecent() {
        return env.now() - lookedUpAt < LOOKUP_SPACING;
    }

    /** Follows what the directory says, and then runs the task unless the group has closed. */
    void lookUp(Runnable then) {
        lookedUpAt = env.now();
        records.lookUp(ownership.group(), entries -> onRecords(entries, then));
    }

    private void onSlot() {
        slotTimeout.in(SLOT_TIMEOUT);
        lookUp(() -> {
            if (ownership.claim().isPresent()) {
                return;
            }
            if (!ownership.mayFound()) {
                env.scheduler().after(OWNERLESS_POLL, this::search);
            } else if (ownership.exists() || env.may(Action.CREATE, ownership.group())) {
                foundGroup();
            } else {
                onNotFounded(access.denied(Action.CREATE, ownership.group()));
            }
        });
    }

    /** The applications that wait share one search, so that they enter together and none misses the first stream. */
    private void onNotFounded(Refusal denial) {
        if (onNotFounded.test(
                new Refusal(denial.code(), "there is no group " + ownership.group() + ", and " + denial.text()))) {
            releaseSlot();
            env.scheduler().after(FOUNDING_POLL, this::search);
        }
    }

    private void foundGroup() {
        Claim founding = ownership.foundingClaim();
        records.claim(
                founding,
                rivals -> onRecords(rivals, () -> {
                    if (ownership.claim().isEmpty()) {
                        ownership.foundGroup(founding);
                    }
                }));
    }

    /** Acts on the records, and again once their unknown writers are identified. */
    private void onRecords(List<DirectoryRecord> entries, Runnable then) {
        Set<NodeId> unidentified = follow(entries);
        access.identify(unidentified, () -> {
            if (!unidentified.isEmpty()) {
                follow(entries);
            }
            if (!closed) {
                then.run();
            }
        });
    }

    /**
     * A record may lag behind what the owner says itself, so only a higher term counts. Returns the unknown writers.
     */
    private Set<NodeId> follow(List<DirectoryRecord> entries) {
        if (closed) {
            return Set.of();
        }
        GroupRecords.Reading reading = records.read(ownership.group(), entries, ownership::accepts);
        Deleted deleted = reading.deleted().get(ownership.descriptor().id());
        if (ownership.exists() && deleted != null) {
            onDeleted.accept(deleted);
        } else {
            reading.best()
                    .filter(best -> ownership
                            .claim()
                            .map(known -> best.term().beats(known.term()))
                            .orElse(true))
                    .ifPresent(ownership::onClaim);
        }
        return reading.unidentified();
    }
}
