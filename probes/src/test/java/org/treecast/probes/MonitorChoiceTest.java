package org.treecast.probes;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class MonitorChoiceTest {
    private final SplittableRandom random = new SplittableRandom(1);

    private final class MeasuredHost implements MonitorChoice.Member<MeasuredHost> {
        private final Map<MeasuredHost, Integer> measured = new LinkedHashMap<>();
        private final Coordinate coordinate = new Coordinate(random);
        private final int site;

        MeasuredHost(int site) {
            this.site = site;
        }

        @Override
        public Map<MeasuredHost, Integer> measured() {
            return measured;
        }

        @Override
        public Coordinate coordinate() {
            return coordinate;
        }

        /** The delays between sites fit no geometry, so neither coordinates nor detours can find a site's hosts. */
        void ping(MeasuredHost other) {
            long pair = 1000L * Math.min(site, other.site) + Math.max(site, other.site);
            int micros = site == other.site ? 200 : new SplittableRandom(pair).nextInt(20_000, 300_000);
            measured.put(other, micros);
            other.measured.put(this, micros);
        }
    }

    @Test
    void inThreeRoundsHostsFindTheOtherAtTheirSiteAmongHundreds() {
        List<MeasuredHost> peers =
                IntStream.range(0, 400).mapToObj(i -> new MeasuredHost(i / 2)).toList();

        for (int round = 0; round < 3; round++) {
            for (MeasuredHost peer : peers) {
                List<MeasuredHost> chosen = MonitorChoice.choose(peer, allBut(peers, peer), MonitorChoice.MOST, random);
                assertThat(chosen).hasSize(MonitorChoice.MOST).doesNotHaveDuplicates();
                chosen.forEach(peer::ping);
            }
        }

        assertThat(peers).filteredOn(peer -> !peer.measured.containsValue(200)).hasSizeLessThan(10);
    }

    @Test
    void theNearestThatAreKnownStayOnTheList() {
        List<MeasuredHost> others =
                IntStream.range(1, 100).mapToObj(MeasuredHost::new).toList();
        MeasuredHost peer = new MeasuredHost(0);
        others.subList(0, 50).forEach(peer::ping);

        List<MeasuredHost> chosen = MonitorChoice.choose(peer, others, 4, random);

        assertThat(chosen)
                .hasSize(14)
                .containsAll(others.subList(0, 50).stream()
                        .sorted(Comparator.comparing(peer.measured::get))
                        .limit(10)
                        .toList());
    }

    @Test
    void coordinatesPredictPairsThatWereNeverMeasured() {
        List<Coordinate> line =
                Stream.generate(() -> new Coordinate(random)).limit(20).toList();

        for (int sample = 0; sample < 20_000; sample++) {
            int a = random.nextInt(20);
            int b = random.nextInt(20);
            if ((a + b) % 2 == 1) {
                line.get(a).observe(line.get(b), 10.0 * Math.abs(a - b));
            }
        }

        assertThat(line.get(2).distanceTo(line.get(16))).isBetween(120.0, 160.0);
        assertThat(line.get(8).distanceTo(line.get(10))).isLessThan(40);
    }

    private static List<MeasuredHost> allBut(List<MeasuredHost> peers, MeasuredHost peer) {
        return peers.stream().filter(each -> each != peer).toList();
    }
}
