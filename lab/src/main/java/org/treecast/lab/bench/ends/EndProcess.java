package org.treecast.lab.bench.ends;

import static java.nio.charset.StandardCharsets.US_ASCII;

import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.io.PrintStream;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.ArrayBlockingQueue;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;

/**
 * A sender or a receiver: {@code EndProcess send|receive SYSTEM ARGUMENT...}. It says {@link #READY}, then answers each
 * line of its input with one line, and exits when the input ends.
 *
 * <ul>
 *   <li>A sender takes {@link #GREET}, or a {@link Load} which it answers with {@link SenderTally}.
 *   <li>A receiver takes {@link #GREET}, and says whether a greeting has come; or how many messages were sent and how
 *       many milliseconds of silence to bear, which it answers with a {@link ReceiverTally}.
 * </ul>
 */
public final class EndProcess {
    public static final String READY = "ready";
    public static final String GREET = "greet";

    private static final long IDLE_NS = TimeUnit.MILLISECONDS.toNanos(50);
    private static final long DRAIN_POLL_NS = TimeUnit.MILLISECONDS.toNanos(10);

    private final PrintStream answers = System.out;
    private final BlockingQueue<String> orders = new ArrayBlockingQueue<>(1);

    interface EndJob {
        void run() throws IOException, InterruptedException;
    }

    private EndProcess() {}

    public static void main(String[] args) throws Exception {
        Thread.setDefaultUncaughtExceptionHandler((thread, failure) -> die(failure));
        var end = new EndProcess();
        // Whatever a library prints goes to the log.
        System.setOut(System.err);
        spawn(end::readOrders);
        List<String> rest = List.of(args).subList(2, args.length);
        if (args[0].equals("send")) {
            end.send(outlet(args[1], rest));
        } else {
            end.receive(listen(args[1], rest));
        }
    }

    /** Runs a job in a thread whose failure ends the process. */
    static void spawn(EndJob job) {
        new Thread(() -> {
                    try {
                        job.run();
                    } catch (IOException | InterruptedException e) {
                        die(e);
                    }
                })
                .start();
    }

    static InetSocketAddress loopback(String port) {
        return new InetSocketAddress(InetAddress.getLoopbackAddress(), Integer.parseInt(port));
    }

    static void die(Throwable cause) {
        System.err.println(cause);
        Runtime.getRuntime().halt(1);
    }

    private static SendingEnd outlet(String system, List<String> args) throws Exception {
        return switch (system) {
            case "treecast" -> new TreecastEnd(args);
            case "nats" -> new NatsEnd(args);
            case "jgroups" -> new JGroupsEnd(args);
            case "aeron" -> new AeronEnd(args);
            case "tls" -> new TlsEnd(args);
            case "udp" -> new UdpEnd(args);
            case "udp-tee" -> new UdpTee(args);
            default -> throw new IllegalArgumentException("no system is called " + system);
        };
    }

    private static List<Verifier> listen(String system, List<String> args) throws Exception {
        return switch (system) {
            case "treecast" -> TreecastEnd.listen(args);
            case "nats" -> List.of(NatsEnd.listen(args));
            case "jgroups" -> List.of(JGroupsEnd.listen(args));
            case "aeron" -> List.of(AeronEnd.listen(args));
            case "tls" -> List.of(TlsEnd.listen(args));
            case "udp" -> List.of(UdpEnd.listen(args));
            default -> throw new IllegalArgumentException("no system is called " + system);
        };
    }

    private void readOrders() throws IOException, InterruptedException {
        var input = new BufferedReader(new InputStreamReader(System.in, US_ASCII));
        for (String line = input.readLine(); line != null; line = input.readLine()) {
            orders.put(line);
        }
        Runtime.getRuntime().halt(0);
    }

    private void send(SendingEnd outlet) throws IOException {
        var source = new LoadSource(outlet);
        answers.println(READY);
        while (true) {
            String order = orders.poll();
            if (order == null) {
                outlet.rest(IDLE_NS);
            } else if (order.equals(GREET)) {
                source.greet();
                answers.println(true);
            } else {
                answers.println(source.run(Load.parse(order)).line());
            }
        }
    }

    private void receive(List<Verifier> verifiers) throws InterruptedException {
        answers.println(READY);
        while (true) {
            String[] order = orders.take().split(" ", -1);
            if (order[0].equals(GREET)) {
                answers.println(verifiers.stream().allMatch(Verifier::isGreeted));
            } else {
                drain(
                        verifiers,
                        Long.parseLong(order[0]) * verifiers.size(),
                        Duration.ofMillis(Long.parseLong(order[1])));
                answers.println(verifiers.stream()
                        .map(Verifier::take)
                        .reduce(ReceiverTally.empty(), ReceiverTally::plus)
                        .line());
            }
        }
    }

    private static void drain(List<Verifier> verifiers, long expected, Duration timeout) {
        long seen = -1;
        long deadlineNs = 0;
        while (true) {
            long arrived = verifiers.stream().mapToLong(Verifier::arrived).sum();
            if (arrived > seen) {
                seen = arrived;
                deadlineNs = System.nanoTime() + timeout.toNanos();
            }
            if (arrived >= expected || System.nanoTime() > deadlineNs) {
                return;
            }
            LockSupport.parkNanos(DRAIN_POLL_NS);
        }
    }
}
