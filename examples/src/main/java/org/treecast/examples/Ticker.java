package org.treecast.examples;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.util.List;
import java.util.Locale;
import java.util.Random;
import java.util.concurrent.locks.LockSupport;
import org.treecast.client.Event;
import org.treecast.client.Treecast;

/**
 * Quotes on many channels: {@code Ticker send COUNT} makes up prices for the symbols S0, S1 and so on, each in a
 * {@code bloom} group of its own, and {@code Ticker watch SYMBOL...} prints those of a few.
 */
public final class Ticker {
    private static final String PREFIX = "quotes.";
    private static final long TICK_NANOS = 200_000_000;

    private Ticker() {}

    public static void main(String[] arguments) {
        boolean sends = arguments.length == 2 && arguments[0].equals("send") && arguments[1].matches("[1-9][0-9]{0,4}");
        if (!sends && !(arguments.length > 1 && arguments[0].equals("watch"))) {
            System.err.println("usage: Ticker send COUNT, or Ticker watch SYMBOL...");
            System.exit(2);
        }
        try (var treecast = Treecast.connect()) {
            if (sends) {
                send(treecast, Integer.parseInt(arguments[1]));
            } else {
                watch(treecast, List.of(arguments).subList(1, arguments.length));
            }
        } catch (IOException e) {
            System.err.println("ticker: " + e.getMessage());
            System.exit(1);
        }
    }

    private static void send(Treecast treecast, int count) throws IOException {
        for (int i = 0; i < count; i++) {
            treecast.create(PREFIX + "S" + i, "tree=bloom");
        }
        System.out.println("* quoting S0 to S" + (count - 1));

        var random = new Random();
        double[] prices = random.doubles(count, 10, 500).toArray();
        while (true) {
            for (int i = 0; i < count; i++) {
                prices[i] *= 1 + random.nextGaussian() / 1000;
                treecast.enqueue(
                        PREFIX + "S" + i,
                        String.format(Locale.ROOT, "%.2f", prices[i]).getBytes(UTF_8));
            }
            treecast.flush();
            LockSupport.parkNanos(TICK_NANOS);
        }
    }

    private static void watch(Treecast treecast, List<String> symbols) throws IOException {
        for (String symbol : symbols) {
            treecast.join(PREFIX + symbol);
        }
        while (true) {
            Event event = treecast.receive();
            String symbol = event.group().substring(PREFIX.length());
            if (event instanceof Event.Message quote) {
                System.out.println(symbol + " " + quote.text());
            } else if (event instanceof Event.Gap gap) {
                System.out.println("* missed quotes " + gap.first() + " to " + gap.last() + " of " + symbol);
            } else {
                System.out.println("* " + symbol + " is no longer quoted");
            }
        }
    }
}
