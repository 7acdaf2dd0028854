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
import org.treecast.daemon.bridge.BridgeFactory;
import org.treecast.daemon.loop.Loop;
import org.treecast.overlay.app.Multicast;
import org.treecast.overlay.app.Refusal;

/** The table of standing memberships, kept in {@code groups.json}. A change that cannot be stored is undone. */
final class MembershipStore implements StandingMembership.ChangeListener {
    private final Loop loop;
    private final Multicast multicast;
    private final BridgeFactory bridges;
    private final StateWriter<StoredMembership> writer;
    private final Map<String, List<StandingMembership>> byName = new LinkedHashMap<>();
    private List<StoredMembership> unrestored;

    /** Reads the file, and so blocks. */
    MembershipStore(Loop loop, StateFolder folder, Multicast multicast) throws Problem {
        this.loop = loop;
        this.multicast = multicast;
        bridges = new BridgeFactory(loop, multicast);
        StateFile<StoredMembership> file = StoredMembership.fileIn(folder.path());
        unrestored = file.read();
        writer = new StateWriter<>(loop, file, this::snapshot);
    }

    void restore() {
        for (StoredMembership stored : unrestored) {
            StandingMembership membership = draft(stored.group().name(), stored.purpose());
            membership.restore(stored.group());
            addToTable(membership);
        }
        unrestored = List.of();
    }

    /** A membership that is not yet in the table. */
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
        return of(name).stream().anyMatch(membership -> membership.purpose().equals(purpose));
    }

    Optional<String> nameOf(String id) {
        return all().filter(membership -> membership.group().id().equals(id))
                .map(StandingMembership::name)
                .findFirst();
    }

    /** Adds memberships that have joined. If they cannot be stored, they are closed. */
    void add(List<StandingMembership> memberships, Runnable onStored, Consumer<Refusal> onFailed) {
        for (StandingMembership membership : memberships) {
            addToTable(membership);
            writer.onChanged();
        }
        writer.await(onStored, failure -> {
            memberships.forEach(this::closeAndRemove);
            onFailed.accept(failure);
        });
    }

    /** Closes memberships, but only once they are gone from the file. */
    void remove(List<StandingMembership> memberships, Runnable onStored, Consumer<Refusal> onFailed) {
        memberships.forEach(this::removeFromTable);
        writer.await(
                () -> {
                    memberships.forEach(StandingMembership::close);
                    onStored.run();
                },
                failure -> {
                    memberships.stream()
                            .filter(membership -> !membership.isClosed())
                            .forEach(this::addToTable);
                    writer.onChanged();
                    onFailed.accept(failure);
                });
    }

    /** Closes the memberships of a deleted group. They stay closed even if the file cannot be written. */
    void removeDeleted(String name, Runnable onStored, Consumer<Refusal> onFailed) {
        of(name).forEach(this::closeAndRemove);
        writer.await(onStored, onFailed);
    }

    /** Ends every membership, but keeps it in the file. */
    void close(Runnable done) {
        all().forEach(StandingMembership::close);
        writer.close(done);
    }

    @Override
    public void onChanged(StandingMembership membership) {
        if (of(membership.name()).contains(membership)) {
            writer.onChanged();
        }
    }

    @Override
    public void onDeleted(StandingMembership membership) {
        closeAndRemove(membership);
    }

    private void closeAndRemove(StandingMembership membership) {
        membership.close();
        removeFromTable(membership);
    }

    private void addToTable(StandingMembership membership) {
        byName.computeIfAbsent(membership.name(), name -> new ArrayList<>(1)).add(membership);
    }

    private void removeFromTable(StandingMembership membership) {
        List<StandingMembership> memberships = byName.get(membership.name());
        if (memberships != null && memberships.remove(membership)) {
            if (memberships.isEmpty()) {
                byName.remove(membership.name());
            }
            writer.onChanged();
        }
    }

    Stream<StandingMembership> all() {
        return byName.values().stream().flatMap(List::stream);
    }

    private List<StoredMembership> snapshot() {
        return all().map(membership -> new StoredMembership(membership.group(), membership.purpose()))
                .toList();
    }
}
