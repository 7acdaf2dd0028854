package org.treecast.daemon.state;

import java.nio.file.Path;
import java.util.List;
import org.treecast.config.Problem;
import org.treecast.daemon.loop.Loop;
import org.treecast.overlay.app.Refusal;
import org.treecast.overlay.app.Reply;
import org.treecast.overlay.link.Revocations;
import org.treecast.overlay.wire.Revocation;

/** Keeps the revocations in {@code revoked.json}, so that they hold after every daemon has been down. */
public final class RevokedHosts {
    private final Revocations revocations;
    private final List<Revocation> stored;
    private final StateWriter<Revocation> writer;

    /** Reads the file, and so blocks. */
    public RevokedHosts(Loop loop, StateFolder folder, Revocations revocations) throws Problem {
        this.revocations = revocations;
        StateFile<Revocation> file = fileIn(folder.path());
        stored = file.read();
        writer = new StateWriter<>(loop, file, revocations::all);
    }

    static StateFile<Revocation> fileIn(Path folder) {
        return new StateFile<>(
                folder.resolve("revoked.json"),
                entry -> Revocation.parse(entry.text("token")).orElseThrow(() -> StateEntry.wrong("token")),
                (revocation, json) -> json.writeStringField("token", revocation.toString()));
    }

    public void restore() {
        revocations.add(stored);
        revocations.onChange(writer::onChanged);
    }

    /** Replies once it is on this daemon's disk, and on its way to the others. */
    public void add(Revocation revocation, Reply<String> reply) {
        if (revocations.add(List.of(revocation))) {
            writer.await(() -> reply.ok(revocation.name()), reply::refused);
        } else if (revocations.all().size() == Revocations.MOST) {
            reply.refused(new Refusal(
                    Refusal.Code.LIMIT,
                    Revocations.MOST + " names are revoked already; move the network to a new key"));
        } else {
            reply.refused(new Refusal(
                    Refusal.Code.DENIED,
                    "this network's key did not sign that revocation; make it with the key that invited the host"));
        }
    }

    public void close(Runnable done) {
        writer.close(done);
    }
}
