package org.treecast.lab.directory;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.util.function.BooleanSupplier;
import java.util.function.Function;
import org.treecast.lab.sim.SimulatedNetwork;
import org.treecast.overlay.directory.Directory;

class EmbeddedDirectoryTest extends DirectoryContract {
    private final SimulatedNetwork network =
            SimulatedNetwork.line("a", "b", "c", "d").start();

    @Override
    <T> T at(int daemon, Function<Directory, T> work) {
        return work.apply(network.hosts().get(daemon).node().directory());
    }

    @Override
    void await(String what, BooleanSupplier condition) {
        assertThat(network.runUntil(Duration.ofMinutes(4), condition)).as(what).isTrue();
    }

    @Override
    void crash(int daemon) {
        network.hosts().get(daemon).crash();
    }
}
