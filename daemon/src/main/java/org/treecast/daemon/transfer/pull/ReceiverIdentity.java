package org.treecast.daemon.transfer.pull;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.nio.ByteBuffer;
import java.nio.file.Path;
import org.treecast.daemon.transfer.manifest.PathBytes;
import org.treecast.daemon.transfer.manifest.Sha256;

/**
 * A receiver is a daemon, a host's name and a folder, so a sender knows a pull that has restarted with nothing stored
 * for that. The host's name tells apart containers that share a daemon, and each have a folder at one path.
 */
record ReceiverIdentity(long number, String daemonId, String folder) {
    static ReceiverIdentity of(String daemonId, String host, Path folder) {
        String name = PathBytes.escape(folder);
        byte[] hash = Sha256.of(UTF_8.encode(daemonId + host + name));
        return new ReceiverIdentity(ByteBuffer.wrap(hash).getLong(), daemonId, name);
    }
}
