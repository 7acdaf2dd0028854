package org.treecast.lab.bench.ends;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.treecast.client.Event;
import org.treecast.client.Treecast;

/** An application on the client library. Its arguments: the socket, how many groups, and how many receivers. */
final class TreecastEnd implements SendingEnd {
    /** Requests from several threads share the connection and overlap, which thousands of groups need. */
    private static final int REQUESTS_AT_ONCE = 64;

    private final Treecast treecast;
    private final String[] groups;

    private interface ClientCall {
        void make(String group) throws IOException;
    }

    /** Creates the groups, so it must start before the receivers. */
    TreecastEnd(List<String> args) throws IOException, InterruptedException, ExecutionException {
        treecast = Treecast.connect(Path.of(args.get(0)));
        groups = groups(args);
        forEach(groups, treecast::create);
    }

    static List<Verifier> listen(List<String> args) throws IOException, InterruptedException, ExecutionException {
        String[] groups = groups(args);
        List<Verifier> verifiers = new ArrayList<>();
        for (int i = Integer.parseInt(args.get(2)); i > 0; i--) {
            var treecast = Treecast.connect(Path.of(args.get(0)));
            var verifier = new Verifier(groups.length);
            forEach(groups, treecast::join);
            EndProcess.spawn(() -> receive(treecast, verifier));
            verifiers.add(verifier);
        }
        return verifiers;
    }

    @Override
    public void send(byte[] message) throws IOException {
        int group = groups.length == 1 ? 0 : Math.floorMod(PayloadStamp.number(message, 0), groups.length);
        treecast.enqueue(groups[group], message);
    }

    @Override
    public void flush() throws IOException {
        treecast.flush();
    }

    private static void receive(Treecast treecast, Verifier verifier) throws IOException {
        while (true) {
            Event event = treecast.receive();
            if (!(event instanceof Event.Message message)) {
                throw new IOException("the stream broke: " + event);
            }
            verifier.accept(message.payload(), 0, message.payload().length);
        }
    }

    private static String[] groups(List<String> args) {
        return IntStream.range(0, Integer.parseInt(args.get(1)))
                .mapToObj(i -> "g" + i)
                .toArray(String[]::new);
    }

    private static void forEach(String[] groups, ClientCall request) throws InterruptedException, ExecutionException {
        ExecutorService threads = Executors.newFixedThreadPool(REQUESTS_AT_ONCE);
        List<Future<String>> replies = Stream.of(groups)
                .map(group -> threads.submit(() -> {
                    request.make(group);
                    return group;
                }))
                .toList();
        threads.shutdown();
        for (Future<String> reply : replies) {
            reply.get();
        }
    }
}
