package org.treecast.lab.bench;

import java.io.IOException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.function.ToDoubleFunction;
import org.treecast.lab.bench.ends.Load;

/** Systems that run side by side and take turns, so that the machine's moods touch all alike. */
record Race(List<Entrant> entrants) {
    /** A system and its measured rounds. */
    record Entrant(Contender contender, Rig rig, List<Round> rounds) {
        String name() {
            return contender.name();
        }

        Summary summary(ToDoubleFunction<Round> measure) {
            return Summary.of(rounds.stream().mapToDouble(measure).toArray());
        }
    }

    /** A system that is missing or fails is reported and left out, and the others go on. */
    static Race run(Stage stage, Findings findings, List<Contender> contenders, List<Load> warmUp, Load load) {
        List<Entrant> entrants = new ArrayList<>();
        for (Contender contender : contenders) {
            findings.working(0, "starting " + contender.name());
            try {
                entrants.add(new Entrant(contender, contender.starter().start(stage, findings), new ArrayList<>()));
            } catch (IOException e) {
                findings.trouble(contender.name(), e);
            }
        }
        int turns = warmUp.size() + stage.options().rounds();
        for (int turn = 0; turn < turns; turn++) {
            boolean warming = turn < warmUp.size();
            List<Entrant> order = new ArrayList<>(entrants);
            if (turn % 2 == 1) {
                Collections.reverse(order);
            }
            for (Entrant entrant : order) {
                findings.working((turn + 1.0) / (turns + 1), (warming ? "warming up " : "measuring ") + entrant.name());
                try {
                    if (warming) {
                        entrant.rig().run(warmUp.get(turn));
                    } else {
                        entrant.rounds().add(entrant.rig().run(load));
                    }
                } catch (IOException e) {
                    findings.trouble(entrant.name(), e);
                    entrant.rig().close();
                    entrants.remove(entrant);
                }
            }
        }
        return new Race(entrants);
    }

    /** One system's median over another's, or NaN if either is out. */
    double ratio(Contender over, Contender under, ToDoubleFunction<Round> measure) {
        return median(over, measure) / median(under, measure);
    }

    private double median(Contender contender, ToDoubleFunction<Round> measure) {
        return entrants.stream()
                .filter(entrant -> entrant.contender().equals(contender))
                .mapToDouble(entrant -> entrant.summary(measure).median())
                .findFirst()
                .orElse(Double.NaN);
    }
}
