package org.treecast.probes;

import java.util.Arrays;
import java.util.random.RandomGenerator;

/**
 * A place in a space where distance predicts the round trip: three dimensions, and a height for the access link (Dabek
 * and others' Vivaldi). Units are milliseconds.
 */
public final class Coordinate {
    private static final double ERROR_GAIN = 0.25;
    private static final double MOVE_GAIN = 0.25;
    private static final double LEAST = 0.01;

    private final double[] place = new double[3];
    private double height = LEAST;
    private double error = 1;

    /** Starts a little off the origin, so that the first sample has a direction to push in. */
    public Coordinate(RandomGenerator random) {
        Arrays.setAll(place, axis -> random.nextDouble(-LEAST, LEAST));
    }

    public double distanceTo(Coordinate other) {
        double squares = 0;
        for (int axis = 0; axis < place.length; axis++) {
            squares += (place[axis] - other.place[axis]) * (place[axis] - other.place[axis]);
        }
        return Math.sqrt(squares) + height + other.height;
    }

    /** Moves towards where the sample says that it should be, and farther if the other coordinate has a low error. */
    public void observe(Coordinate other, double rttMs) {
        double predicted = distanceTo(other);
        double trust = error / (error + other.error);
        double miss = Math.min(1, Math.abs(predicted - rttMs) / Math.max(rttMs, LEAST));
        error = Math.max(LEAST, error + ERROR_GAIN * trust * (miss - error));
        double push = MOVE_GAIN * trust * (rttMs - predicted) / predicted;
        for (int axis = 0; axis < place.length; axis++) {
            place[axis] += push * (place[axis] - other.place[axis]);
        }
        height = Math.max(LEAST, height + push * (height + other.height));
    }
}
