package org.treecast.daemon.transfer.pull;

import java.nio.file.Path;
import java.util.List;

/**
 * @param host the name of this host, or of this container
 * @param mirror whether to delete from a pushed folder what the push does not have
 * @param command to run after each whole push, with its arguments; empty for none
 */
public record PullOptions(String host, String group, Path folder, boolean once, boolean mirror, List<String> command) {}
