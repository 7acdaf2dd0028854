package org.treecast.overlay.app;

import org.treecast.config.Delivery;
import org.treecast.config.TreeKind;

/**
 * What there is to remember of a group.
 *
 * @param created whether someone created it on purpose, so that it outlasts its members
 */
public record GroupInfo(String name, String id, TreeKind tree, Delivery delivery, boolean created) {}
