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
import org.treecast.daemon.api.ApiBackend;
import org.treecast.daemon.api.ApiServer;
import org.treecast.daemon.loop.Loop;
import org.treecast.daemon.loop.Natives;
import org.treecast.daemon.state.StandingGroups;
import org.treecast.daemon.state.StateFolder;
import org.treecast.overlay.app.Channels;

/** The local API, the bridges and the stored state, all real, over a fake network. */
public final class ApiRig implements AutoCloseable {
    public final Loop loop;
    public final Path socket;
    public final ApiBackend services;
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
        services = new ApiBackend(
                "a", network, new StandingGroups(loop, folder, network), network::status, Channels.NONE, network);
        api = new ApiServer(loop, socket, Operations.DEFAULTS, services);
        tell(beforeRestore);
        loop.run(services.standing()::restore);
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
        loop.run(() -> services.standing().close(() -> stored.complete(null)));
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
