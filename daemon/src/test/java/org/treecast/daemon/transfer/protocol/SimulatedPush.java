package org.treecast.daemon.transfer.protocol;

import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.treecast.daemon.transfer.protocol.PushMessage.BlockData;
import org.treecast.daemon.transfer.protocol.PushMessage.Blocks;
import org.treecast.daemon.transfer.protocol.PushMessage.ManifestPiece;
import org.treecast.daemon.transfer.protocol.PushMessage.Poll;

/** A planner and its receivers in simulated time. As in a reliable group, the sender waits for the slowest listener. */
final class SimulatedPush {
    static final int BLOCK_BYTES = 60_000;

    private static final int TICK_MS = 10;
    private static final int WINDOW_MESSAGES = 128;
    private static final int MANIFEST_PIECES = 3;
    private static final int LONGEST_MS = 3_600_000;
    private static final ByteBuffer NOTHING = ByteBuffer.allocate(0);

    private final int blocks;
    private final PushPlanner planner;
    private final List<Host> hosts = new ArrayList<>();
    private final TreeMap<Integer, List<Runnable>> events = new TreeMap<>();
    private final Deque<PushMessage> unsent = new ArrayDeque<>();
    private int nowMs;
    private long messages;
    private int blocksSent;

    private record Numbered(long number, PushMessage message) {}

    SimulatedPush(int blocks, int wantedHosts, Duration timeout) {
        this.blocks = blocks;
        planner = new PushPlanner("sender", wantedHosts, timeout, 0);
    }

    /** It lacks everything, and does not run until it is started. */
    Host add(String name, int megabitsPerSecond) {
        var host = new Host(name, megabitsPerSecond * 125.0 * TICK_MS / BLOCK_BYTES);
        hosts.add(host);
        return host;
    }

    void at(int ms, Runnable event) {
        events.computeIfAbsent(ms, any -> new ArrayList<>()).add(event);
    }

    /** Returns each host's outcome, once the planner has finished. */
    Map<String, String> run() {
        for (; nowMs < LONGEST_MS; nowMs += TICK_MS) {
            while (!events.isEmpty() && events.firstKey() <= nowMs) {
                events.pollFirstEntry().getValue().forEach(Runnable::run);
            }
            Map<String, String> listeners = new HashMap<>();
            hosts.stream().filter(host -> host.running).forEach(host -> listeners.put(host.name, host.name));
            planner.onListeners(listeners, nowNs());
            hosts.forEach(Host::tick);
            PushPlanner.Finish end = send();
            if (end != null) {
                Map<String, String> words = new TreeMap<>();
                end.outcomes()
                        .forEach(each -> words.put(each.name(), each.verdict().word()));
                return words;
            }
        }
        throw new AssertionError("the push never ends; it waits for " + planner.awaited(nowNs()));
    }

    int nowMs() {
        return nowMs;
    }

    int blocksSent() {
        return blocksSent;
    }

    /** Returns null while the push goes on. */
    private PushPlanner.Finish send() {
        while (hosts.stream().allMatch(host -> host.inbox.size() < WINDOW_MESSAGES)) {
            if (unsent.isEmpty()) {
                PushPlanner.Step step = planner.next((long) MANIFEST_PIECES * BLOCK_BYTES, nowNs());
                if (step instanceof PushPlanner.Finish || step instanceof PushPlanner.Idle) {
                    return step instanceof PushPlanner.Finish end ? end : null;
                }
                take(step);
            }
            var numbered = new Numbered(++messages, unsent.remove());
            planner.onSending(numbered.message instanceof Poll ? 5 : BLOCK_BYTES, nowNs());
            hosts.stream().filter(Host::listens).forEach(host -> host.inbox.add(numbered));
        }
        return null;
    }

    private void take(PushPlanner.Step step) {
        if (step instanceof PushPlanner.SendBlocks pass) {
            int block = pass.queue().peek();
            pass.queue().skipTo(block + 1);
            unsent.add(new Blocks(List.of(new BlockData(block, NOTHING))));
            blocksSent++;
        } else if (step instanceof PushPlanner.SendPoll poll) {
            unsent.add(new Poll(poll.pass()));
        } else {
            for (int piece = 0; piece < MANIFEST_PIECES; piece++) {
                unsent.add(new ManifestPiece(MANIFEST_PIECES, piece, NOTHING));
            }
        }
    }

    private long nowNs() {
        return nowMs * 1_000_000L;
    }

    /** One {@code pull}. What it has written outlasts a crash. */
    final class Host {
        final BitSet lacking = new BitSet();
        boolean answers = true;
        boolean writes = true;
        int wholeAtMs;
        int timesSetAside;

        private final String name;
        private final double messagesPerTick;
        private final Deque<Numbered> inbox = new ArrayDeque<>();
        private ReceiverPhase phase;
        private ReceiverPhase reported;
        private boolean running;
        private boolean aside;
        private int runs;
        private int pieces;
        private int reportedMs;
        private int takenMs;
        private long position;
        private double credit;

        private Host(String name, double messagesPerTick) {
            this.name = name;
            this.messagesPerTick = messagesPerTick;
            lacking.set(0, blocks);
        }

        Host start() {
            running = true;
            runs++;
            phase = ReceiverPhase.ASKING;
            reported = null;
            pieces = 0;
            position = 0;
            return this;
        }

        void crash() {
            running = false;
            inbox.clear();
            planner.onStreamEnd(stream());
        }

        private boolean listens() {
            return running && answers && phase.listens() && !aside;
        }

        private void tick() {
            if (!running || !answers) {
                return;
            }
            if (nowMs % 1000 == 0) {
                boolean told = planner.setAside().contains((long) name.hashCode());
                timesSetAside += told && !aside ? 1 : 0;
                aside = told;
            }
            credit = Math.min(credit, 1) + messagesPerTick;
            for (; credit >= 1 && !inbox.isEmpty() && listens(); credit--) {
                take(inbox.remove());
            }
            if (!listens()) {
                inbox.clear();
            }
            if (phase != reported || nowMs - reportedMs >= 1000) {
                report();
            }
        }

        private void take(Numbered numbered) {
            position = numbered.number;
            takenMs = nowMs;
            if (phase != ReceiverPhase.RECEIVING) {
                pieces = numbered.message instanceof ManifestPiece piece && piece.offset() == pieces ? pieces + 1 : 0;
                phase = pieces == 0 ? ReceiverPhase.ASKING : ReceiverPhase.LOADING;
                phase = pieces == MANIFEST_PIECES ? ReceiverPhase.RECEIVING : phase;
            } else if (numbered.message instanceof Blocks data && writes) {
                lacking.clear(data.blocks().get(0).number());
            } else if (numbered.message instanceof Poll poll) {
                report();
                planner.onReply(stream(), new PushMessage.Need(poll.pass(), (BitSet) lacking.clone()), nowNs());
            }
            if (phase == ReceiverPhase.RECEIVING && lacking.isEmpty()) {
                phase = ReceiverPhase.WHOLE;
                wholeAtMs = nowMs;
            }
        }

        private void report() {
            reported = phase;
            reportedMs = nowMs;
            long lackingBytes = (long) lacking.cardinality() * BLOCK_BYTES;
            planner.onReply(
                    stream(),
                    new PushMessage.Status(
                            name.hashCode(), name, "/in", phase, position, nowMs - takenMs, 0, 0, lackingBytes, ""),
                    nowNs());
        }

        private String stream() {
            return name + "/" + runs;
        }
    }
}
