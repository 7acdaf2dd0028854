package org.treecast.lab.scale;

import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.treecast.lab.sim.Geography;

/** Hosts with known round trips, from which groups are drawn. */
final class HostPool {
    private static final double GENERATED_SIDE_MS = 150;

    private final double[][] rttMs;

    private HostPool(double[][] rttMs) {
        this.rttMs = rttMs;
    }

    static HostPool generated(int hosts) {
        return new HostPool(Geography.plane(new SplittableRandom(hosts), hosts, GENERATED_SIDE_MS));
    }

    static HostPool read(Path file) throws IOException {
        if (!Files.isRegularFile(file) || !Files.isReadable(file)) {
            throw new IOException("cannot read " + file);
        }
        List<String> lines = Files.readAllLines(file, StandardCharsets.ISO_8859_1).stream()
                .filter(line -> !line.isBlank())
                .toList();
        if (lines.size() < 3) {
            throw new IOException(file + " has fewer than three hosts");
        }
        double[][] rows = new double[lines.size()][];
        for (int i = 0; i < rows.length; i++) {
            rows[i] = Stream.of(lines.get(i).strip().split("[\\s,]+"))
                    .mapToDouble(HostPool::number)
                    .toArray();
            if (rows[i].length != rows.length
                    || !Arrays.stream(rows[i]).allMatch(ms -> ms >= 0 && Double.isFinite(ms))) {
                throw new IOException(
                        "row " + (i + 1) + " of " + file + " is not " + rows.length + " numbers of 0 or more");
            }
        }
        return new HostPool(rows);
    }

    private static double number(String word) {
        try {
            return Double.parseDouble(word);
        } catch (NumberFormatException e) {
            return Double.NaN;
        }
    }

    int size() {
        return rttMs.length;
    }

    /** The round trips among that many hosts, taken at random and in random order. Each is the mean of both ways. */
    double[][] draw(long seed, int count) {
        List<Integer> hosts = new ArrayList<>(IntStream.range(0, size()).boxed().toList());
        Collections.shuffle(hosts, new Random(new SplittableRandom(seed).nextLong()));
        double[][] drawn = new double[count][count];
        for (int a = 0; a < count; a++) {
            for (int b = 0; b < count; b++) {
                drawn[a][b] = (rttMs[hosts.get(a)][hosts.get(b)] + rttMs[hosts.get(b)][hosts.get(a)]) / 2;
            }
        }
        return drawn;
    }
}
