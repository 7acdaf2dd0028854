package org.treecast.daemon.transfer.push;

import java.nio.file.Path;
import java.time.Duration;
import java.util.SortedMap;

/**
 * @param roots the real path for each name that the receivers are to have
 * @param wantedHosts how many other daemons must have a receiver before anything is sent
 * @param timeout how long to wait for them, and for a receiver that has gone away
 * @param bytesPerSecond 0 for as fast as the tree carries it
 */
public record PushOptions(
        String group, int wantedHosts, Duration timeout, long bytesPerSecond, SortedMap<Path, Path> roots) {}
