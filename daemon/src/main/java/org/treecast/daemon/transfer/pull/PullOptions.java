package org.treecast.daemon.transfer.pull;

import java.nio.file.Path;
import java.util.List;

/**
 * @param mirror whether to delete from a pushed folder what the push does not have
 * @param command to run after each whole push, with its arguments; empty for none
 */
public record PullOptions(String group, Path folder, boolean once, boolean mirror, List<String> command) {}
