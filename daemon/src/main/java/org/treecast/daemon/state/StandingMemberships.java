package org.treecast.daemon.state;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.treecast.config.Problem;
import org.treecast.daemon.bridge.Bridge;
import org.treecast.daemon.bridge.Bridges;
import org.treecast.daemon.loop.Loop;
import org.treecast.overlay.app.Multicast;
import org.treecast.overlay.app.Refusal;

/** The table of holds, and its file. A change that cannot be stored is undone. */
final class StandingMemberships implements StandingMembership.Keeper {
    private final Loop loop;
    private final Multicast multicast;
    private final Bridges bridges;
    private final StateWriter<StoredMembership> store;
    private final Map<String, List<StandingMembership>> byName = new LinkedHashMap<>();
    private List<StoredMembership> unrestored;

    /** Reads the file, and so blocks. */
    StandingMemberships(Loop loop, StateFolder folder, Multicast multicast) throws Problem {
        this.loop = loop;
        this.multicast = multicast;
        bridges = new Bridges(loop, multicast);
        StateFile<StoredMembership> file = StoredMembership.fileIn(folder.path());
        unrestored = file.read();
        store = new StateWriter<>(loop, file, this::snapshot);
    }

    void restore() {
        for (StoredMembership stored : unrestored) {
            StandingMembership hold = draft(stored.group().name(), stored.purpose());
            hold.restore(stored.group());
            put(hold);
        }
        unrestored = List.of();
    }

    /** A hold that is not yet in the table. */
    StandingMembership draft(String name, MembershipPurpose purpose) {
        Bridge bridge = purpose.bridge() == null ? null : bridges.create(name, purpose.bridge());
        return new StandingMembership(loop, multicast, this, name, purpose, bridge);
    }

    int groupCount() {
        return byName.size();
    }

    List<StandingMembership> of(String name) {
        return List.copyOf(byName.getOrDefault(name, List.of()));
    }

    boolean has(String name, MembershipPurpose purpose) {
        return of(name).stream().anyMatch(hold -> hold.purpose().equals(purpose));
    }

    Optional<String> nameOf(String id) {
        return all().filter(hold -> hold.group().id().equals(id))
                .map(StandingMembership::name)
                .findFirst();
    }

    /** Takes holds that have joined. If they cannot be stored, they are closed. */
    void add(List<StandingMembership> holds, Runnable onStored, Consumer<Refusal> onFailed) {
        for (StandingMembership hold : holds) {
            put(hold);
            store.onChanged();
        }
        store.await(onStored, failure -> {
            holds.forEach(this::forget);
            onFailed.accept(failure);
        });
    }

    /** Closes holds, but only once they are gone from the file. */
    void remove(List<StandingMembership> holds, Runnable onStored, Consumer<Refusal> onFailed) {
        holds.forEach(this::take);
        store.await(
                () -> {
                    holds.forEach(StandingMembership::close);
                    onStored.run();
                },
                failure -> {
                    holds.stream().filter(hold -> !hold.isClosed()).forEach(this::put);
                    store.onChanged();
                    onFailed.accept(failure);
                });
    }

    /** Closes the holds on a group that was deleted, which no failure can undo. */
    void removeDeleted(String name, Runnable onStored, Consumer<Refusal> onFailed) {
        of(name).forEach(this::forget);
        store.await(onStored, onFailed);
    }

    /** Ends every hold, but keeps it in the file. */
    void close(Runnable done) {
        all().forEach(StandingMembership::close);
        store.close(done);
    }

    @Override
    public void onChanged(StandingMembership hold) {
        if (of(hold.name()).contains(hold)) {
            store.onChanged();
        }
    }

    @Override
    public void onDeleted(StandingMembership hold) {
        forget(hold);
    }

    private void forget(StandingMembership hold) {
        hold.close();
        take(hold);
    }

    private void put(StandingMembership hold) {
        byName.computeIfAbsent(hold.name(), name -> new ArrayList<>(1)).add(hold);
    }

    private void take(StandingMembership hold) {
        List<StandingMembership> holds = byName.get(hold.name());
        if (holds != null && holds.remove(hold)) {
            if (holds.isEmpty()) {
                byName.remove(hold.name());
            }
            store.onChanged();
        }
    }

    private Stream<StandingMembership> all() {
        return byName.values().stream().flatMap(List::stream);
    }

    private List<StoredMembership> snapshot() {
        return all().map(hold -> new StoredMembership(hold.group(), hold.purpose()))
                .toList();
    }
}
