package org.treecast.lab.bench;

import java.util.stream.DoubleStream;

/** The middle and the extremes of a few measurements. */
record Summary(double median, double low, double high) {
    static Summary of(double... values) {
        double[] sorted = DoubleStream.of(values).sorted().toArray();
        int last = sorted.length - 1;
        return new Summary((sorted[last / 2] + sorted[(last + 1) / 2]) / 2, sorted[0], sorted[last]);
    }

    /** From the lowest to the highest, in percent of the median. */
    double spreadPercent() {
        return high == low ? 0 : 100 * (high - low) / median;
    }
}
