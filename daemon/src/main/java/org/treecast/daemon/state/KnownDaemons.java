package org.treecast.daemon.state;

import com.fasterxml.jackson.core.JsonGenerator;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Set;
import java.util.function.Supplier;
import org.treecast.config.HostPort;
import org.treecast.config.Problem;
import org.treecast.daemon.loop.Loop;
import org.treecast.overlay.env.Nanos;

/** The addresses of other daemons, kept so that a restart finds the network even if every configured peer is gone. */
public final class KnownDaemons {
    private static final long PERIOD_NANOS = Nanos.seconds(10);
    private static final int MAX_PORT = 65_535;

    private final Loop loop;
    private final Supplier<List<HostPort>> current;
    private final StateWriter<HostPort> writer;
    private List<HostPort> addresses;

    /** Reads the file, and so blocks. */
    public KnownDaemons(Loop loop, StateFolder folder, Supplier<List<HostPort>> current) throws Problem {
        this.loop = loop;
        this.current = current;
        StateFile<HostPort> file = fileIn(folder.path());
        addresses = file.read();
        writer = new StateWriter<>(loop, file, this::addresses);
    }

    static StateFile<HostPort> fileIn(Path folder) {
        return new StateFile<>(folder.resolve("peers.json"), KnownDaemons::read, KnownDaemons::write);
    }

    public List<HostPort> addresses() {
        return addresses;
    }

    /** Keeps the file up to date from now on. */
    public void start() {
        loop.after(PERIOD_NANOS, () -> {
            update();
            start();
        });
    }

    /** Stores the addresses as they are now, for the last time. */
    public void close(Runnable done) {
        update();
        writer.close(done);
    }

    /** A daemon that is cut off knows nobody, and that is when the old addresses matter most. */
    private void update() {
        List<HostPort> known = current.get();
        if (!known.isEmpty() && !Set.copyOf(known).equals(Set.copyOf(addresses))) {
            addresses = List.copyOf(known);
            writer.onChanged();
        }
    }

    private static HostPort read(StateEntry entry) {
        int port = entry.get("port", Integer.class);
        if (port < 1 || port > MAX_PORT) {
            throw StateEntry.wrong("port");
        }
        return new HostPort(entry.text("host"), port);
    }

    private static void write(HostPort address, JsonGenerator json) throws IOException {
        json.writeStringField("host", address.host());
        json.writeNumberField("port", address.port());
    }
}
