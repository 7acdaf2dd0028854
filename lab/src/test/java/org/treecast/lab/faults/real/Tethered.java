package org.treecast.lab.faults.real;

import java.io.IOException;
import java.io.OutputStream;
import java.io.UncheckedIOException;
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
            System.in.transferTo(OutputStream.nullOutputStream());
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        } finally {
            Runtime.getRuntime().halt(1);
        }
    }
}
