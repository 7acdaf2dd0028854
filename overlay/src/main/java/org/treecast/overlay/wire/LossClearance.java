package org.treecast.overlay.wire;

import java.util.List;

/**
 * The owner's notice that nobody who was behind a lost neighbour is worth waiting for any longer.
 *
 * @param dead the names of those among them that had receivers and are known to have died; the rest are back
 */
public record LossClearance(long number, List<String> dead) {}
