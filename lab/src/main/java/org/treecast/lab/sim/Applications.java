package org.treecast.lab.sim;

import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;

/** Starts the applications of a network, and remembers them all for the checkers. */
final class Applications {
    private final Timeline timeline;
    private final PathModel paths;
    private final List<Hearer> hearers = new ArrayList<>();
    private final List<Talker> talkers = new ArrayList<>();
    private Consumer<Talker> finishObserver = talker -> {};

    Applications(Timeline timeline, PathModel paths) {
        this.timeline = timeline;
        this.paths = paths;
    }

    Hearer join(SimulatedDaemon daemon, String group) {
        Hearer hearer = new Hearer(daemon, timeline, paths, group);
        hearers.add(hearer);
        return hearer;
    }

    Talker talker(SimulatedDaemon daemon, String group) {
        Talker talker = new Talker(daemon, timeline, group, talkers.size(), each -> finishObserver.accept(each));
        talkers.add(talker);
        return talker;
    }

    List<Hearer> hearers() {
        return hearers;
    }

    List<Talker> talkers() {
        return talkers;
    }

    void observeFinishes(Consumer<Talker> observer) {
        finishObserver = observer;
    }
}
