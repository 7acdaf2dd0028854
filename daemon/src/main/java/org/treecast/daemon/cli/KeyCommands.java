package org.treecast.daemon.cli;

import java.io.IOException;
import java.nio.file.Path;
import java.time.Instant;
import java.util.List;
import org.treecast.client.Treecast;
import org.treecast.client.TreecastException;
import org.treecast.config.DaemonName;
import org.treecast.config.Problem;
import org.treecast.config.Spelling;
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
            String name = daemon.revoke(token);
            stdio.print("Revoked the credentials made for " + name
                    + ". A host that holds the network key itself cannot be revoked.\n");
            warnIfNeverMet(name, daemon, stdio);
        }
    }

    /**
     * The host may only be offline, so the revocation stands. But a misspelt name revokes nobody, so the user is
     * warned.
     */
    private static void warnIfNeverMet(String name, Treecast daemon, Stdio stdio) throws IOException {
        List<String> met;
        try {
            met = Json.parse(daemon.hosts()).list("names").stream()
                    .map(Json::text)
                    .toList();
        } catch (TreecastException firstRelease) {
            return;
        }
        if (met.stream().noneMatch(name::equalsIgnoreCase)) {
            stdio.warn("this daemon has not seen a host named " + Spelling.quote(name) + " since it started; "
                    + Spelling.nearest(name, met)
                            .map(nearest -> "if you meant '" + nearest + "', revoke that too")
                            .orElse("check the spelling against the name that was given to 'treecast invite'"));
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
