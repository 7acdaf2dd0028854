package org.treecast.daemon.cli;

import java.io.IOException;
import java.nio.file.Path;
import java.time.Instant;
import org.treecast.client.Treecast;
import org.treecast.config.DaemonName;
import org.treecast.config.Problem;
import org.treecast.daemon.keys.NetworkKey;

/** The commands that need the network key. */
final class KeyCommands {
    private KeyCommands() {}

    static void invite(Arguments arguments) throws Problem {
        String name = name(arguments);
        Path out = arguments.required(Flag.OUT);
        NetworkKey.read(arguments.required(Flag.KEY)).invite(name, Instant.now(), out);
    }

    static void revoke(Arguments arguments, Stdio stdio) throws Problem, IOException {
        String token = arguments.operands().get(0);
        if (token.indexOf(':') < 0) {
            String name = name(arguments);
            token = NetworkKey.read(arguments.required(Flag.KEY))
                    .revoke(name, Instant.now())
                    .toString();
        }
        if (arguments.has(Flag.PRINT)) {
            stdio.print(token + "\n");
            return;
        }
        try (Treecast daemon = arguments.connect()) {
            stdio.print("Revoked the credentials made for " + daemon.revoke(token)
                    + ". A host that holds the network key itself cannot be revoked.\n");
        }
    }

    private static String name(Arguments arguments) throws Problem {
        try {
            return DaemonName.parse(arguments.operands().get(0));
        } catch (IllegalArgumentException e) {
            throw Problem.usage(String.valueOf(e.getMessage()));
        }
    }
}
