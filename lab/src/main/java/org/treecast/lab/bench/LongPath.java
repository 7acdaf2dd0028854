package org.treecast.lab.bench;

import java.io.IOException;
import java.time.Duration;
import java.util.List;
import org.treecast.lab.netns.Internet;
import org.treecast.lab.netns.Machine;

/** Two network namespaces with a delay between them. */
final class LongPath {
    private LongPath() {}

    /** Returns the two ends. */
    static List<Site> lay(Stage stage, Duration roundTrip) throws IOException {
        try {
            Internet internet = stage.own(Internet::new);
            return List.of(site(internet.addMachine()), site(internet.addMachine(roundTrip.dividedBy(2))));
        } catch (IOException e) {
            throw new MissingPrerequisite("it needs root, iproute2, nftables and python3 ("
                    + String.valueOf(e.getMessage()).strip() + ")");
        }
    }

    private static Site site(Machine machine) {
        return new Site(machine.namespace().launcher(), machine.address());
    }
}
