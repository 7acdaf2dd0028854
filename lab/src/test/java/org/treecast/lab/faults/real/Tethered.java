package org.treecast.lab.faults.real;

import io.netty.util.internal.PlatformDependent;
import java.io.File;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.lang.management.BufferPoolMXBean;
import java.lang.management.ManagementFactory;
import org.treecast.daemon.cli.Main;

/** The {@code treecast} command, but it dies when its input ends, so that it does not outlive a test's JVM. */
final class Tethered {
    private Tethered() {}

    public static void main(String[] arguments) {
        Thread tether = new Thread(Tethered::haltAtEndOfInput, "tether");
        tether.setDaemon(true);
        tether.start();
        Main.main(arguments);
    }

    private static void haltAtEndOfInput() {
        try {
            while (System.in.read() >= 0) {
                System.err.println("footprint " + footprint());
            }
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        } finally {
            Runtime.getRuntime().halt(1);
        }
    }

    /**
     * Heap and direct memory in KiB, threads, and file descriptors. The collection also brings leaked buffers to light.
     */
    private static String footprint() {
        System.gc();
        long direct = Math.max(0, PlatformDependent.usedDirectMemory())
                + ManagementFactory.getPlatformMXBeans(BufferPoolMXBean.class).stream()
                        .mapToLong(BufferPoolMXBean::getMemoryUsed)
                        .sum();
        return (ManagementFactory.getMemoryMXBean().getHeapMemoryUsage().getUsed() >> 10) + " " + (direct >> 10) + " "
                + new File("/proc/self/task").list().length + " " + new File("/proc/self/fd").list().length;
    }
}
