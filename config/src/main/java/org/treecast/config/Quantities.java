package org.treecast.config;

import java.math.BigDecimal;
import java.time.Duration;
import java.time.format.DateTimeParseException;
import java.util.Locale;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Counts, durations and sizes in their usual spellings. Each method throws IllegalArgumentException with the cure. */
public final class Quantities {
    private static final Pattern AMOUNT = Pattern.compile("\\G(\\d{1,15}(?:\\.\\d{1,9})?|\\.\\d{1,9}) *([a-z]*) *");
    private static final Pattern SIZE_UNIT = Pattern.compile("([kmgt])(i?)(b?)");

    /** A lone {@code b} or {@code B} must be followed by "a second", or a size would pass for a rate. */
    private static final Pattern RATE = Pattern.compile(
            "(?i)(\\d{1,15}(?:\\.\\d{1,9})?|\\.\\d{1,9}) *((?:[kmgt]i?)?)(bits?|(?:bytes?|b)(?=[/p]))(?:/s|/sec|ps)?");

    /** Below this, heartbeats and acknowledgements alone may take more. */
    private static final long SLOWEST_RATE = 12_500;

    private static final long FASTEST_RATE = 125_000_000_000L;

    private static final Duration SHORTEST = Duration.ofMillis(10);
    private static final Duration LONGEST = Duration.ofHours(24);
    private static final long LARGEST_BYTES = 1L << 40;

    private Quantities() {}

    public static int count(String text, int least, int most) {
        int count = text.matches("\\+?\\d{1,9}(\\.0)?") ? new BigDecimal(text).intValue() : -1;
        if (count < least || count > most) {
            throw refused(text, "will not do; use a whole number from " + least + " to " + most);
        }
        return count;
    }

    /** Such as {@code 500ms}, {@code 1.5 seconds}, {@code 1m30s} or {@code PT10S}. */
    public static Duration duration(String text) {
        return duration(text, SHORTEST);
    }

    static Duration duration(String text, Duration least) {
        BigDecimal millis = millis(text);
        if (outside(millis, least.toMillis(), LONGEST.toMillis())) {
            throw refused(text, "is out of range; use " + least.toMillis() + "ms to 24h");
        }
        return Duration.ofMillis(millis.longValue());
    }

    /** Empty unless the text is a duration, and a whole number of milliseconds. */
    static Optional<Long> wholeMillis(String text) {
        try {
            return Optional.of(millis(text).longValueExact());
        } catch (IllegalArgumentException | ArithmeticException unfit) {
            return Optional.empty();
        }
    }

    /** As in GNU's tools, {@code M} and {@code MiB} are 2^20 bytes, and {@code MB} is 10^6. */
    static long bytes(String text, long least) {
        Matcher amount = AMOUNT.matcher(text.toLowerCase(Locale.ROOT));
        long unit = amount.matches() ? bytesIn(amount.group(2)) : 0;
        if (unit == 0) {
            throw refused(text, "is not a size; write a number and a unit, as in 512KiB, 64MiB or 1.5GiB");
        }
        BigDecimal bytes = new BigDecimal(amount.group(1)).multiply(BigDecimal.valueOf(unit));
        if (outside(bytes, least, LARGEST_BYTES)) {
            throw refused(text, "is out of range; use " + spell(least) + " to 1TiB");
        }
        return bytes.longValue();
    }

    /**
     * In bytes a second, from such as {@code 25Mbit}, {@code 25Mbps} or {@code 3MB/s}. Prefixes are decimal unless they
     * have an {@code i}. A lone {@code b} is a bit and {@code B} a byte.
     */
    public static long rate(String text) {
        Matcher rate = RATE.matcher(text.strip());
        if (!rate.matches()) {
            throw refused(text, "is not a rate; write a number and a unit, as in 800kbit, 25Mbit or 3MB/s");
        }
        String prefix = rate.group(2).toLowerCase(Locale.ROOT);
        String unit = rate.group(3);
        double scale = prefix.isEmpty()
                ? 1
                : Math.pow(prefix.length() == 1 ? 1000 : 1024, "kmgt".indexOf(prefix.charAt(0)) + 1);
        boolean bytes = unit.equals("B") || unit.toLowerCase(Locale.ROOT).startsWith("byte");
        double bytesPerSecond = Double.parseDouble(rate.group(1)) * scale / (bytes ? 1 : Byte.SIZE);
        if (bytesPerSecond < SLOWEST_RATE || bytesPerSecond > FASTEST_RATE) {
            throw refused(text, "is out of range; use 100kbit to 1Tbit");
        }
        return (long) bytesPerSecond;
    }

    /** For people, in a form that {@link #rate} reads: {@code 25.0 Mbit/s}, or {@code 800 kbit/s} below 1 Mbit/s. */
    public static String spellRate(long bytesPerSecond) {
        long kilobits = Math.round(bytesPerSecond / 125.0);
        long tenths = Math.round(bytesPerSecond / 12_500.0);
        return kilobits < 1000 ? kilobits + " kbit/s" : tenths / 10 + "." + tenths % 10 + " Mbit/s";
    }

    static String spell(long bytes) {
        return bytes % (1 << 20) == 0 ? (bytes >> 20) + "MiB" : (bytes >> 10) + "KiB";
    }

    private static BigDecimal millis(String text) {
        String lower = text.toLowerCase(Locale.ROOT);
        return lower.startsWith("p") ? isoMillis(text) : summedMillis(text, lower);
    }

    private static BigDecimal isoMillis(String text) {
        try {
            return BigDecimal.valueOf(Duration.parse(text).toNanos(), 6);
        } catch (DateTimeParseException | ArithmeticException malformed) {
            throw notADuration(text);
        }
    }

    private static BigDecimal summedMillis(String text, String lower) {
        BigDecimal millis = BigDecimal.ZERO;
        Matcher amount = AMOUNT.matcher(lower);
        int end = 0;
        while (amount.find()) {
            long unit = switch (amount.group(2)) {
                case "ms", "msec", "msecs", "millis", "millisecond", "milliseconds" -> 1;
                case "s", "sec", "secs", "second", "seconds" -> 1000;
                case "m", "min", "mins", "minute", "minutes" -> 60_000;
                case "h", "hr", "hrs", "hour", "hours" -> 3_600_000;
                case "d", "day", "days" -> 86_400_000;
                default -> throw notADuration(text);
            };
            millis = millis.add(new BigDecimal(amount.group(1)).multiply(BigDecimal.valueOf(unit)));
            end = amount.end();
        }
        if (end < lower.length()) {
            throw notADuration(text);
        }
        return millis;
    }

    /** Zero for what is not a unit. */
    private static long bytesIn(String unit) {
        Matcher parts = SIZE_UNIT.matcher(unit);
        if (!parts.matches()) {
            return unit.matches("b?|bytes?") ? 1 : 0;
        }
        boolean decimal = parts.group(2).isEmpty() && !parts.group(3).isEmpty();
        return (long) Math.pow(decimal ? 1000 : 1024, "kmgt".indexOf(parts.group(1)) + 1);
    }

    private static boolean outside(BigDecimal value, long least, long most) {
        return value.compareTo(BigDecimal.valueOf(least)) < 0 || value.compareTo(BigDecimal.valueOf(most)) > 0;
    }

    private static IllegalArgumentException notADuration(String text) {
        return refused(text, "is not a duration; write a number and a unit, as in 500ms, 1.5s or 2m");
    }

    private static IllegalArgumentException refused(String text, String why) {
        return new IllegalArgumentException(Spelling.quote(text) + " " + why);
    }
}
