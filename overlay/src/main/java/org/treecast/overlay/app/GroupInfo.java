package org.treecast.overlay.app;

import java.time.Duration;
import org.treecast.config.Delivery;
import org.treecast.config.TreeKind;

/**
 * A group's identity and settings: what applications are shown, and what a daemon stores across a restart.
 *
 * @param created whether someone created it on purpose, so that it outlasts its members
 * @param latency zero if it has none
 */
public record GroupInfo(String name, String id, TreeKind tree, Delivery delivery, boolean created, Duration latency) {}
