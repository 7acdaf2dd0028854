package org.treecast.overlay.wire;

/**
 * Follows the fields of a ping while its sender has more to send than its links will take. Queues are full then, and
 * pings get lost in them.
 *
 * @param onThisLink whether this link is one of those, so that the full queue may be the receiver's
 */
public record LoadHint(boolean onThisLink) {}
