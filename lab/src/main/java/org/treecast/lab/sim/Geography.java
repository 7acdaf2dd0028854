package org.treecast.lab.sim;

import java.util.random.RandomGenerator;

/** Generated round-trip times. */
public final class Geography {
    private Geography() {}

    /** Hosts scattered on a square whose side is that many milliseconds, each with an access link of its own. */
    public static double[][] plane(RandomGenerator random, int hosts, double sideMs) {
        double[][] places = new double[hosts][];
        for (int i = 0; i < hosts; i++) {
            places[i] =
                    new double[] {random.nextDouble(sideMs), random.nextDouble(sideMs), random.nextDouble(sideMs / 50)};
        }
        double[][] rtts = new double[hosts][hosts];
        for (int i = 0; i < hosts; i++) {
            for (int j = 0; j < hosts; j++) {
                rtts[i][j] = i == j
                        ? 0.02
                        : Math.hypot(places[i][0] - places[j][0], places[i][1] - places[j][1])
                                + places[i][2]
                                + places[j][2];
            }
        }
        return rtts;
    }
}
