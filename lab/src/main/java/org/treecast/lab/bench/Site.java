package org.treecast.lab.bench;

import java.util.List;
import java.util.stream.Stream;

/**
 * Where a process runs.
 *
 * @param prefix what a command needs in front of it to run there
 */
record Site(List<String> prefix, String address) {
    static final Site LOOPBACK = new Site(List.of(), "127.0.0.1");

    List<String> command(List<String> words) {
        return Stream.concat(prefix.stream(), words.stream()).toList();
    }
}
