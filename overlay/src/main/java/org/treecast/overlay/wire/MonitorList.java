package org.treecast.overlay.wire;

import java.util.List;

/** OMP's monitor list: whom a member is to ping. */
public record MonitorList(long version, List<Contact> contacts) {}
