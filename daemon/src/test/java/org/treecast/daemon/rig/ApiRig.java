package org.treecast.daemon.rig;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Predicate;
import org.awaitility.Awaitility;
import org.treecast.config.Operations;
import org.treecast.config.Problem;
import org.treecast.daemon.api.ApiServer;
import org.treecast.daemon.api.ApiSessionFactory;
import org.treecast.daemon.api.DaemonRequests;
import org.treecast.daemon.event.EventHistory;
import org.treecast.daemon.loop.Loop;
import org.treecast.daemon.loop.Natives;
import org.treecast.daemon.report.StatusReport;
import org.treecast.daemon.report.TreeReport;
import org.treecast.daemon.state.StandingGroups;
import org.treecast.daemon.state.StateFolder;
import org.treecast.overlay.app.Channels;
import org.treecast.overlay.event.NodeEvent;

/** The local API, the bridges and the stored state, all real, over a fake network. */
public final class ApiRig implements AutoCloseable {
    public final Loop loop;
    public final Path socket;
    public final ApiSessionFactory sessions;
    private final StandingGroups standing;
    private final EventHistory events;
    private final FakeMulticast network;
    private final StateFolder folder;
    private final ApiServer api;
    private final List<App> apps = new ArrayList<>();

    public ApiRig(Path path, Natives natives) throws Problem {
        this(path, natives, network -> {});
    }

    /** @param beforeRestore prepares the network that the stored groups come back to */
    public ApiRig(Path path, Natives natives, Consumer<FakeMulticast> beforeRestore) throws Problem {
        loop = Loop.start(natives);
        socket = path.resolve("api");
        network = new FakeMulticast(loop);
        folder = StateFolder.open(path);
        standing = new StandingGroups(loop, folder, network);
        events = loop.call(() -> new EventHistory(System::currentTimeMillis, loop.counters()));
        var requests = new DaemonRequests(
                standing,
                new StatusReport(network::status, Channels.NONE::status, standing),
                new TreeReport(network::tree, Channels.NONE),
                network);
        sessions = new ApiSessionFactory(loop, "a", network, events, requests);
        api = new ApiServer(loop, socket, Operations.DEFAULTS, sessions);
        tell(beforeRestore);
        loop.run(standing::restore);
        api.serve();
    }

    public App connect() throws IOException {
        App app = new App(socket);
        apps.add(app);
        assertThat(app.line()).isEqualTo("HELLO 1 a");
        return app;
    }

    public App member(String group) throws IOException {
        App app = connect();
        assertThat(app.ask("JOIN " + group)).isEqualTo("OK JOIN " + group);
        return app;
    }

    public void tell(Consumer<FakeMulticast> action) {
        loop.run(() -> action.accept(network));
    }

    /** Reports the events in one turn of the loop. */
    public void report(List<? extends NodeEvent> happened) {
        loop.run(() -> happened.forEach(events::add));
    }

    public <T> T look(Function<FakeMulticast, T> question) {
        return loop.call(() -> question.apply(network));
    }

    public void await(Predicate<FakeMulticast> condition) {
        Awaitility.await().pollInterval(Duration.ofMillis(5)).until(() -> look(condition::test));
    }

    public long counter(String name) {
        return loop.call(() -> loop.counters().snapshot().getOrDefault(name, 0L));
    }

    @Override
    public void close() throws IOException {
        api.close();
        CompletableFuture<Void> stored = new CompletableFuture<>();
        loop.run(() -> standing.close(() -> stored.complete(null)));
        stored.join();
        long bugs = counter("internal_errors");
        loop.close();
        folder.close();
        for (App app : apps) {
            app.close();
        }
        assertThat(bugs).as("internal errors").isZero();
    }
}
