package org.treecast.daemon.loop;

import static java.util.stream.Collectors.joining;

import java.io.FileNotFoundException;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Why a native library of Netty's or JNA's is not loaded, and what to do about it. */
public record LoadFailure(String cause, String cure) {
    /** The oldest glibc that runs all the libraries. On both processors, QUIC's library sets the limit. */
    static final String GLIBC_ON_X86_64 = "2.16";

    static final String GLIBC_ON_ARM64 = "2.32";

    static final LoadFailure SWITCHED_OFF = new LoadFailure(
            "a JVM option switches it off",
            "remove -Dio.netty.transport.noNative and -Dio.netty.handler.ssl.noOpenSsl from Java's options");

    private static final String OTHER_SYSTEM = "use Linux with glibc " + GLIBC_ON_X86_64
            + " or later on x86-64, or with glibc " + GLIBC_ON_ARM64 + " or later on ARM64";
    private static final String OTHER_FOLDER = "name a folder that is writable, has room and is not mounted noexec,"
            + " with TREECAST_JAVA_OPTS=-Dio.netty.native.workdir=DIR";

    private static final Pattern MISSING_VERSION = Pattern.compile("`(GLIBC_[\\d.]+)'");
    private static final Pattern NOT_EXECUTABLE =
            Pattern.compile("(?m)^(/[^:\\n]*)/[^/:\\n]+: .*failed to map segment");
    private static final int MAX_DEPTH = 8;

    /** Netty tries several names and places, and the attempt that tells the cause may be any of them. */
    public static LoadFailure of(Throwable failure) {
        List<Throwable> attempts = new ArrayList<>();
        collect(failure, attempts, MAX_DEPTH);
        String messages = attempts.stream().map(LoadFailure::textOf).collect(joining("\n"));
        Matcher version = MISSING_VERSION.matcher(messages);
        if (version.find()) {
            return new LoadFailure("this system's glibc is too old (it lacks " + version.group(1) + ")", OTHER_SYSTEM);
        }
        Matcher folder = NOT_EXECUTABLE.matcher(messages);
        if (folder.find()) {
            return new LoadFailure(
                    "no library may run from " + folder.group(1) + ", as when it is mounted noexec", OTHER_FOLDER);
        }
        if (failure instanceof UnsupportedOperationException && messages.contains("explicit")) {
            return SWITCHED_OFF;
        }
        Optional<String> unpacking =
                attempts.stream().filter(LoadFailure::isOfUnpacking).findFirst().map(LoadFailure::textOf);
        if (unpacking.isPresent()) {
            return new LoadFailure("it cannot be unpacked (" + unpacking.get() + ")", OTHER_FOLDER);
        }
        return new LoadFailure(
                attempts.stream()
                        .map(LoadFailure::textOf)
                        .filter(text -> text.startsWith("/"))
                        .findFirst()
                        .map(text -> "the system's loader refuses it (" + text + ")")
                        .orElse("there is none for " + System.getProperty("os.name") + " on "
                                + System.getProperty("os.arch")),
                OTHER_SYSTEM);
    }

    /** Netty reports a library that the jar lacks as a file that is not found. JNA keeps only the message. */
    private static boolean isOfUnpacking(Throwable attempt) {
        return attempt instanceof IOException
                ? !(attempt instanceof FileNotFoundException && textOf(attempt).startsWith("META-INF"))
                : textOf(attempt).contains("temporary");
    }

    private static void collect(Throwable failure, List<Throwable> attempts, int depth) {
        attempts.add(failure);
        if (depth > 0) {
            if (failure.getCause() != null) {
                collect(failure.getCause(), attempts, depth - 1);
            }
            for (Throwable other : failure.getSuppressed()) {
                collect(other, attempts, depth - 1);
            }
        }
    }

    private static String textOf(Throwable attempt) {
        return String.valueOf(attempt.getMessage());
    }

    @Override
    public String toString() {
        return cause + "; " + cure;
    }
}
