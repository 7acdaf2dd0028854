package org.treecast.lab.checks;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.LongSummaryStatistics;
import java.util.Map;
import java.util.function.Predicate;
import java.util.stream.LongStream;
import org.treecast.lab.sim.Hearer;
import org.treecast.lab.sim.SimulatedNetwork;
import org.treecast.lab.sim.Talker;

/** Checks what each receiver was told against what was sent. */
public final class DeliveryCheck {
    /** Says whether a message may go missing for a receiver, which only the scenario can know. */
    public interface Excuses {
        Excuses NONE = (talker, number, hearer, at) -> false;

        boolean covers(Talker talker, long number, Hearer hearer, long at);
    }

    private final SimulatedNetwork network;
    private final Excuses excuses;
    private final List<String> faults = new ArrayList<>();

    private DeliveryCheck(SimulatedNetwork network, Excuses excuses) {
        this.network = network;
        this.excuses = excuses;
    }

    /** For a network that has healed, and whose senders have all ended. */
    public static List<String> faults(SimulatedNetwork network, Excuses excuses) {
        return faults(network, excuses, talker -> true);
    }

    /** @param entitled whether the group is open to that talker; if not, nobody is due its messages */
    public static List<String> faults(SimulatedNetwork network, Excuses excuses, Predicate<Talker> entitled) {
        DeliveryCheck check = new DeliveryCheck(network, excuses);
        network.hearers().forEach(hearer -> check.check(hearer, entitled));
        return check.faults;
    }

    private void check(Hearer hearer, Predicate<Talker> entitled) {
        Map<Talker, List<Hearer.Observation>> heard = new HashMap<>();
        hearer.events().forEach((sender, events) -> {
            Talker talker = network.talkerCalled(sender);
            heard.put(talker, events);
            checkOrder(hearer, talker, events);
        });
        for (Talker talker : network.talkers()) {
            if (hearer.isListening()
                    && hearer.hasJoined()
                    && talker.group().equals(hearer.group())
                    && entitled.test(talker)) {
                checkWhole(hearer, talker, heard.getOrDefault(talker, List.of()));
            }
        }
    }

    /** Whole messages, in order, once, with no hole that a gap does not name, and no gap without an excuse. */
    private void checkOrder(Hearer hearer, Talker talker, List<Hearer.Observation> events) {
        long next = 0;
        boolean done = false;
        for (Hearer.Observation event : events) {
            if (done) {
                fault(hearer, talker, "heard " + event + " after the end");
            }
            done |= event.kind() == Hearer.Kind.DONE;
            if (event.first() == 0) {
                continue;
            }
            if (next != 0 && event.first() != next) {
                fault(
                        hearer,
                        talker,
                        (event.first() < next ? "duplicate or reordered: " : "lost with no GAP: ") + event + " when "
                                + next + " was due");
            }
            next = event.last() + 1;
            if (event.last() > talker.sent()) {
                fault(hearer, talker, "heard of " + event + ", which was never sent");
            } else if (event.kind() == Hearer.Kind.MESSAGE
                    && (event.talker() != talker.id() || event.stamped() != event.first())) {
                fault(hearer, talker, "damaged: " + event);
            } else if (event.kind() == Hearer.Kind.GAP && !excuses.covers(talker, event.last(), hearer, event.at())) {
                fault(hearer, talker, "a GAP where the data was still held: " + event);
            }
        }
    }

    /** Whatever was sent after the join arrived or is named, and the end is told. */
    private void checkWhole(Hearer hearer, Talker talker, List<Hearer.Observation> events) {
        long firstDue = 1;
        while (firstDue <= talker.sent() && talker.sentAt(firstDue) <= hearer.joinedAt()) {
            firstDue++;
        }
        LongSummaryStatistics numbers = events.stream()
                .filter(event -> event.first() > 0)
                .flatMapToLong(event -> LongStream.of(event.first(), event.last()))
                .summaryStatistics();
        Hearer.Kind last =
                events.isEmpty() ? null : events.get(events.size() - 1).kind();
        if (numbers.getCount() > 0 && last != Hearer.Kind.DONE && last != Hearer.Kind.LOST) {
            fault(hearer, talker, "never heard the end");
        }
        if (firstDue > talker.sent()) {
            return;
        }
        if (numbers.getCount() > 0 && numbers.getMin() > firstDue) {
            fault(hearer, talker, "lost with no GAP: began at " + numbers.getMin() + ", not " + firstDue);
        }
        // A sender's death takes with it what had not spread yet; END lost is all that can be said.
        boolean reached = numbers.getCount() > 0 && numbers.getMax() == talker.sent();
        if (!reached && (talker.isBackedByItsDaemon() || last == Hearer.Kind.DONE)) {
            fault(
                    hearer,
                    talker,
                    "lost with no GAP: heard up to " + Math.max(0, numbers.getMax()) + " of " + talker.sent());
        }
    }

    private void fault(Hearer hearer, Talker talker, String what) {
        faults.add(hearer.daemon() + " (joined at " + hearer.joinedAt() / 1_000_000 + " ms) from talker " + talker.id()
                + " on " + talker.daemon() + ": " + what);
    }
}
