package org.treecast.lab.fuzz;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.treecast.config.Problem;
import org.treecast.config.SettingsReader;
import org.treecast.daemon.keys.Identity;
import org.treecast.daemon.loop.Loop;
import org.treecast.daemon.state.KnownDaemons;
import org.treecast.daemon.state.RevokedHosts;
import org.treecast.daemon.state.StandingGroups;
import org.treecast.daemon.state.StateFolder;
import org.treecast.lab.sim.SimulatedNetwork;
import org.treecast.overlay.Node;

/** The stored state, the keys and the config file. The first byte says which. */
final class FileTarget implements Target {
    private static final List<String> NAMES =
            List.of("groups.json", "peers.json", "revoked.json", "network.key", "credential", "treecast.yaml");

    private final Loop loop = Loop.start();
    private final Node node = SimulatedNetwork.line("a").start().host("a").node();
    private final StateFolder folder;

    FileTarget(Path path) throws Problem {
        folder = StateFolder.open(path);
    }

    @Override
    public List<byte[]> samples() throws IOException {
        List<byte[]> samples = new ArrayList<>();
        for (String name : NAMES) {
            try (InputStream in = FileTarget.class.getResourceAsStream("/released/1/" + name)) {
                byte[] content = in.readAllBytes();
                samples.add(ByteBuffer.allocate(1 + content.length)
                        .put((byte) samples.size())
                        .put(content)
                        .array());
            }
        }
        return samples;
    }

    @Override
    public void read(byte[] input) throws IOException {
        if (input.length == 0) {
            return;
        }
        String name = NAMES.get(Math.floorMod(input[0], NAMES.size()));
        Path file = Files.write(folder.path().resolve(name), Arrays.copyOfRange(input, 1, input.length));
        try {
            switch (name) {
                case "groups.json" -> new StandingGroups(loop, folder, node.multicast());
                case "peers.json" -> new KnownDaemons(loop, folder, List::of);
                case "revoked.json" -> new RevokedHosts(loop, folder, node.revocations());
                case "treecast.yaml" ->
                    SettingsReader.read(List.of(), file, new org.treecast.config.HostFacts("a", false, file, file));
                default -> Identity.open(folder.path(), file, "a");
            }
        } catch (Problem refusal) {
            assertThat(refusal).hasMessageContaining(name.equals("treecast.yaml") ? "" : name);
        }
    }

    @Override
    public void close() {
        loop.close();
        folder.close();
    }
}
