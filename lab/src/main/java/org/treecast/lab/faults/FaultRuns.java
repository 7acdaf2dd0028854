package org.treecast.lab.faults;

import java.util.List;
import java.util.stream.LongStream;
import org.treecast.lab.sim.SimulatedNetwork;

/** Runs a range of seeds, or replays one and tells its story. */
public final class FaultRuns {
    private static final String USAGE =
            "usage: scripts/faults FIRST LAST, or scripts/faults SEED [--trace] to replay one";

    private FaultRuns() {}

    public static void main(String[] args) {
        String line = String.join(" ", args);
        SimulatedNetwork.muteDaemons();
        if (!line.matches("[0-9]{1,15}( [0-9]{1,15}| --trace)?")) {
            System.err.println(USAGE);
            System.exit(2);
        }
        long first = Long.parseLong(args[0]);
        boolean traced = line.endsWith("--trace");
        boolean replay = traced || args.length == 1;
        long last = replay ? first : Long.parseLong(args[1]);
        long failed = LongStream.rangeClosed(first, last)
                .parallel()
                .filter(seed -> {
                    FaultRun run = new FaultRun(seed, replay ? System.out::println : entry -> {});
                    List<String> faults = (traced ? run.traced() : run).run();
                    faults.stream()
                            .limit(replay ? 20 : 1)
                            .forEach(fault -> System.out.println("seed " + seed + ": " + fault));
                    return !faults.isEmpty();
                })
                .count();
        System.out.println((Math.max(0, last - first + 1) - failed) + " passed, " + failed + " failed");
        System.exit(failed == 0 ? 0 : 1);
    }
}
