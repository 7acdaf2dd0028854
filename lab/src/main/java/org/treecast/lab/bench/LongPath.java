package org.treecast.lab.bench;

import java.io.Closeable;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import org.treecast.lab.netns.Internet;
import org.treecast.lab.netns.Machine;

/** Two network namespaces with a delay between them. */
record LongPath(Internet internet) implements Closeable {
    /** Returns the two ends. */
    static List<Site> lay(Stage stage, Duration roundTrip) throws IOException {
        try {
            Internet internet = stage.own(() -> new LongPath(new Internet())).internet();
            return List.of(site(internet.addMachine()), site(internet.addMachine(roundTrip.dividedBy(2))));
        } catch (IOException e) {
            throw new Missing("it needs root, iproute2, nftables and python3 ("
                    + String.valueOf(e.getMessage()).strip() + ")");
        }
    }

    @Override
    public void close() {
        internet.close();
    }

    private static Site site(Machine machine) {
        return new Site(machine.namespace().launcher(), machine.address());
    }
}
