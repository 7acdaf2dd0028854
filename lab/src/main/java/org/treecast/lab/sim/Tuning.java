package org.treecast.lab.sim;

import java.util.Arrays;
import java.util.List;
import org.treecast.config.HostPort;
import org.treecast.config.LinkMode;
import org.treecast.config.MeshMode;
import org.treecast.config.OverlaySettings;
import org.treecast.config.TreeSettings;

/** The settings of a simulated daemon, changed one at a time. They take effect at its next start. */
public final class Tuning {
    private static final OverlaySettings DEFAULTS = OverlaySettings.defaults("");

    /** A host that a daemon can be told to dial. */
    public interface Dialable {
        HostPort dnsName();
    }

    private List<HostPort> peers = List.of();
    private LinkMode link = DEFAULTS.link();
    private int fanout = DEFAULTS.fanout();
    private long uplinkBytesPerSecond;
    private boolean metered;
    private long historyBytes = DEFAULTS.historyBytes();
    private long windowBytes = DEFAULTS.windowBytes();
    private int maxOwned = DEFAULTS.maxOwned();
    private TreeSettings trees = DEFAULTS.trees();

    public Tuning peers(Dialable... hosts) {
        peers = Arrays.stream(hosts).map(Dialable::dnsName).toList();
        return this;
    }

    public Tuning link(LinkMode mode) {
        link = mode;
        return this;
    }

    public Tuning fanout(int children) {
        fanout = children;
        return this;
    }

    public Tuning uplink(long bytesPerSecond) {
        uplinkBytesPerSecond = bytesPerSecond;
        return this;
    }

    public Tuning metered() {
        metered = true;
        return this;
    }

    public Tuning history(long bytes) {
        historyBytes = bytes;
        return this;
    }

    public Tuning window(long bytes) {
        windowBytes = bytes;
        return this;
    }

    public Tuning maxOwned(int groups) {
        maxOwned = groups;
        return this;
    }

    public Tuning mesh(MeshMode mode) {
        trees = new TreeSettings(mode, trees.captureHops(), trees.captureDetour());
        return this;
    }

    public Tuning captureHops(int routers) {
        trees = new TreeSettings(trees.mesh(), routers, trees.captureDetour());
        return this;
    }

    OverlaySettings settings(String name) {
        return new OverlaySettings(
                name,
                peers,
                List.of(),
                link,
                fanout,
                uplinkBytesPerSecond,
                metered,
                DEFAULTS.stallTimeout(),
                DEFAULTS.maxLag(),
                historyBytes,
                windowBytes,
                maxOwned,
                trees);
    }
}
