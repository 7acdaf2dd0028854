package org.treecast.daemon;

import static org.treecast.config.Spelling.forShell;

import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.treecast.config.HostPort;
import org.treecast.config.Problem;
import org.treecast.daemon.keys.NetworkKey;
import org.treecast.daemon.state.FolderOwner;
import org.treecast.daemon.state.StateFolder;

/** The network that a daemon founds when it is given no key. */
final class OwnNetwork {
    private static final Logger LOG = LoggerFactory.getLogger(OwnNetwork.class);
    private static final String KEY_FILE = "network.key";

    private OwnNetwork() {}

    /** Makes the key on the first start. */
    static Path key(StateFolder folder) throws Problem {
        Path file = folder.path().resolve(KEY_FILE);
        if (!Files.exists(file, LinkOption.NOFOLLOW_LINKS)) {
            NetworkKey.generate(file);
            FolderOwner.handOver(file);
        }
        return file;
    }

    /** Null until the first start has made it. */
    static @Nullable Path existingKey(Path state) {
        Path file = state.resolve(KEY_FILE);
        return Files.exists(file, LinkOption.NOFOLLOW_LINKS) ? file : null;
    }

    /** Logs how to bring in a second host. */
    static void explain(StateFolder folder, List<HostPort> addresses, int port) {
        LOG.info("There is no --key, so this daemon uses its own. To bring in another host:");
        LOG.info("  here:  scp -p {} OTHER-HOST:", forShell(folder.path().resolve(KEY_FILE)));
        LOG.info(
                "  there: treecast daemon --key ~/{} --peer {}",
                KEY_FILE,
                forShell(addresses.isEmpty() ? "THIS-HOST:" + port : addresses.get(0)));
    }
}
