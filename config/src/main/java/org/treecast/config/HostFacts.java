package org.treecast.config;

import java.io.IOException;
import java.net.InetAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;

/**
 * What the settings depend on: the machine, the user who runs the daemon, and its environment.
 *
 * @param name the host's name, which need not be valid as a daemon's name
 * @param socket where this user's applications look for the daemon
 * @param heapBytes Java's largest heap, which follows the memory of the host or its container
 */
public record HostFacts(
        String name, boolean root, Path home, Path socket, long heapBytes, Map<String, String> environment) {
    /** Also the home of the service's user. */
    private static final Path SYSTEM_STATE = Path.of("/var/lib/treecast");

    /** With this Java's heap, and an empty environment. */
    public HostFacts(String name, boolean root, Path home, Path socket) {
        this(name, root, home, socket, Runtime.getRuntime().maxMemory(), Map.of());
    }

    /** @param socket the client library's default, so that daemon and applications cannot disagree */
    public static HostFacts current(Path socket) {
        String home = System.getenv("HOME");
        return new HostFacts(
                hostName(),
                "root".equals(System.getProperty("user.name")),
                Path.of(home == null || home.isEmpty() ? System.getProperty("user.home") : home),
                socket,
                Runtime.getRuntime().maxMemory(),
                System.getenv());
    }

    /** The default state folder. It is never in a folder where other users can write. */
    Path state() {
        return root || home.equals(SYSTEM_STATE) ? SYSTEM_STATE : home.resolve(".local/state/treecast");
    }

    /** Empty if it is unknown. */
    public static String hostName() {
        try {
            // getLocalHost also resolves the name, which can hang or fail.
            Path kernel = Path.of("/proc/sys/kernel/hostname");
            return Files.isReadable(kernel)
                    ? Files.readString(kernel).strip()
                    : InetAddress.getLocalHost().getHostName();
        } catch (IOException unknown) {
            return "";
        }
    }
}
