package org.treecast.daemon.cli;

import java.io.IOException;
import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import org.treecast.client.Treecast;
import org.treecast.client.TreecastException;
import org.treecast.config.Problem;
import org.treecast.daemon.transfer.LocalDaemon;

/** The requests that the commands which send and receive have in common. */
final class DaemonAccess implements LocalDaemon {
    private final @Nullable Path socket;
    private final Stdio stdio;

    DaemonAccess(Arguments arguments, Stdio stdio) throws Problem {
        socket = arguments.socket();
        this.stdio = stdio;
    }

    @Override
    public Treecast connect() throws IOException {
        return Arguments.connect(socket);
    }

    @Override
    public void join(Treecast connection, String group) throws IOException {
        try {
            connection.joinConfirming(group);
        } catch (TreecastException refusal) {
            if (!refusal.code().equals("denied")
                    || !String.valueOf(refusal.getMessage()).startsWith("there is no group")) {
                throw refusal;
            }
            stdio.warn("there is no group " + group
                    + " yet, and this host may not create it; waiting until one that may does");
            try {
                connection.joinOnceFounded(group, true);
            } catch (TreecastException e) {
                // A daemon of the first release cannot wait.
                throw e.code().equals("syntax") ? refusal : e;
            }
        }
    }

    @Override
    public void await(Treecast connection, String group) throws IOException {
        try {
            connection.await(group);
        } catch (TreecastException e) {
            // A daemon of the first release does not know the request.
            if (!e.code().equals("syntax")) {
                throw e;
            }
        }
    }

    @Override
    public Facts facts(Treecast connection) throws IOException {
        Json status = Json.parse(connection.status());
        return new Facts(status.text("id"), status.text("access_rules").equals("0"));
    }

    @Override
    public Optional<Map<String, String>> listeners(Treecast connection, String group) throws IOException {
        Json tree;
        try {
            tree = Json.parse(connection.tree(group));
        } catch (TreecastException e) {
            return switch (e.code()) {
                case "no-group" -> Optional.of(Map.of());
                case "unreachable" -> Optional.empty();
                default -> throw e;
            };
        }
        Map<String, String> names = new LinkedHashMap<>();
        for (Json member : tree.list("members")) {
            if (member.is("receivers")) {
                names.put(member.text("id"), member.text("name"));
            }
        }
        return Optional.of(names);
    }
}
