package org.treecast.lab.bench;

import java.io.Closeable;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.function.ToDoubleFunction;
import java.util.stream.Stream;
import org.treecast.lab.bench.ends.EndProcess;
import org.treecast.lab.bench.ends.Load;
import org.treecast.lab.bench.ends.ReceiverTally;
import org.treecast.lab.bench.ends.SenderTally;

/**
 * One system, running and ready for rounds.
 *
 * @param copies how many deliveries each message should make
 */
record Rig(List<Child> servers, Child sender, List<Child> receivers, int copies) implements Closeable {
    private static final Duration ANSWER_TIMEOUT = Duration.ofMinutes(2);
    /** Longer than any system takes to repair a loss. */
    private static final Duration SILENCE = Duration.ofSeconds(15);

    /** Returns once a greeting has reached every receiver. */
    static Rig greeted(List<Child> servers, Child sender, List<Child> receivers, int copies) throws IOException {
        Stage.await("a first message to arrive", () -> {
            boolean all = greet(sender);
            for (Child receiver : receivers) {
                all &= greet(receiver);
            }
            return all;
        });
        return new Rig(servers, sender, receivers, copies);
    }

    /** Runs a round in which every message must arrive. */
    Round run(Load load) throws IOException {
        Round round = runLossy(load, SILENCE);
        if (round.lost() != 0) {
            throw new IOException(round.lost() + " of " + round.due() + " deliveries were not made");
        }
        return round;
    }

    /** Runs a round that ends when all has arrived, or after this much silence. */
    Round runLossy(Load load, Duration silence) throws IOException {
        double cpuBefore = cpuSeconds(processes());
        double serverCpuBefore = cpuSeconds(servers);
        SenderTally sent = send(load);
        ReceiverTally tally = collect(sent, silence).stream().reduce(ReceiverTally.empty(), ReceiverTally::plus);
        return new Round(
                load,
                sent,
                sent.count() * copies,
                tally,
                cpuSeconds(processes()) - cpuBefore,
                cpuSeconds(servers) - serverCpuBefore);
    }

    /** Returns once the sender has sent it all. */
    SenderTally send(Load load) throws IOException {
        sender.tell(load.line());
        return SenderTally.parse(
                sender.answer(ANSWER_TIMEOUT.plus(load.settling()).plus(load.length())));
    }

    /** Each receiver's account of what was sent, once it has everything or has had this much silence. */
    List<ReceiverTally> collect(SenderTally sent, Duration silence) throws IOException {
        for (Child receiver : receivers) {
            receiver.tell(sent.count() + " " + silence.toMillis());
        }
        List<ReceiverTally> tallies = new ArrayList<>();
        for (Child receiver : receivers) {
            tallies.add(ReceiverTally.parse(receiver.answer(ANSWER_TIMEOUT)));
        }
        long wrong = tallies.stream().mapToLong(ReceiverTally::wrong).sum();
        if (wrong > 0) {
            throw new IOException(wrong + " messages came damaged, twice or out of order");
        }
        return tallies;
    }

    List<Child> processes() {
        return Stream.of(List.of(sender), receivers, servers)
                .flatMap(List::stream)
                .toList();
    }

    double peakMibOfAll() {
        return processes().stream().mapToDouble(Child::peakMib).sum();
    }

    @Override
    public void close() {
        processes().forEach(Child::close);
    }

    static double cpuSeconds(List<Child> processes) {
        return processes.stream().mapToDouble(Child::cpuSeconds).sum();
    }

    static double largest(List<Child> processes, ToDoubleFunction<Child> measure) {
        return processes.stream().mapToDouble(measure).max().orElse(Double.NaN);
    }

    private static boolean greet(Child end) throws IOException {
        end.tell(EndProcess.GREET);
        return Boolean.parseBoolean(end.answer(ANSWER_TIMEOUT));
    }
}
