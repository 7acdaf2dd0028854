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
final class Holds implements Hold.Keeper {
    private final Loop loop;
    private final Multicast multicast;
    private final Bridges bridges;
    private final Store<StoredHold> store;
    private final Map<String, List<Hold>> byName = new LinkedHashMap<>();
    private List<StoredHold> unrestored;

    /** Reads the file, and so blocks. */
    Holds(Loop loop, StateFolder folder, Multicast multicast) throws Problem {
        this.loop = loop;
        this.multicast = multicast;
        bridges = new Bridges(loop, multicast);
        StateFile<StoredHold> file = StoredHold.fileIn(folder.path());
        unrestored = file.read();
        store = new Store<>(loop, file, this::snapshot);
    }

    void restore() {
        for (StoredHold stored : unrestored) {
            Hold hold = draft(stored.group().name(), stored.purpose());
            hold.restore(stored.group());
            put(hold);
        }
        unrestored = List.of();
    }

    /** A hold that is not yet in the table. */
    Hold draft(String name, Purpose purpose) {
        Bridge bridge = purpose.bridge() == null ? null : bridges.create(name, purpose.bridge());
        return new Hold(loop, multicast, this, name, purpose, bridge);
    }

    int groupCount() {
        return byName.size();
    }

    List<Hold> of(String name) {
        return List.copyOf(byName.getOrDefault(name, List.of()));
    }

    boolean has(String name, Purpose purpose) {
        return of(name).stream().anyMatch(hold -> hold.purpose().equals(purpose));
    }

    Optional<String> nameOf(String id) {
        return all().filter(hold -> hold.group().id().equals(id))
                .map(Hold::name)
                .findFirst();
    }

    /** Takes holds that have joined. If they cannot be stored, they are closed. */
    void add(List<Hold> holds, Runnable onStored, Consumer<Refusal> onFailed) {
        for (Hold hold : holds) {
            put(hold);
            store.onChanged();
        }
        store.await(onStored, failure -> {
            holds.forEach(this::forget);
            onFailed.accept(failure);
        });
    }

    /** Closes holds, but only once they are gone from the file. */
    void remove(List<Hold> holds, Runnable onStored, Consumer<Refusal> onFailed) {
        holds.forEach(this::take);
        store.await(
                () -> {
                    holds.forEach(Hold::close);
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
        all().forEach(Hold::close);
        store.close(done);
    }

    @Override
    public void onChanged(Hold hold) {
        if (of(hold.name()).contains(hold)) {
            store.onChanged();
        }
    }

    @Override
    public void onDeleted(Hold hold) {
        forget(hold);
    }

    private void forget(Hold hold) {
        hold.close();
        take(hold);
    }

    private void put(Hold hold) {
        byName.computeIfAbsent(hold.name(), name -> new ArrayList<>(1)).add(hold);
    }

    private void take(Hold hold) {
        List<Hold> holds = byName.get(hold.name());
        if (holds != null && holds.remove(hold)) {
            if (holds.isEmpty()) {
                byName.remove(hold.name());
            }
            store.onChanged();
        }
    }

    private Stream<Hold> all() {
        return byName.values().stream().flatMap(List::stream);
    }

    private List<StoredHold> snapshot() {
        return all().map(hold -> new StoredHold(hold.group(), hold.purpose())).toList();
    }
}
