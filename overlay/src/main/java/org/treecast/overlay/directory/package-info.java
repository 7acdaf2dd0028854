/**
 * Names to records: NOMA's name resolution service and ODMT's resolver. A gossiped roster of reachable daemons holds
 * the records, three to each key, and relays messages between daemons that have no link.
 *
 * <p>{@code Directory} is what the rest of the overlay uses. {@code EmbeddedDirectory} reads and writes through a
 * {@code ReplicaClient}, and serves others from its {@code ReplicaStore}. {@code StoredDirectory} keeps the same
 * records in a service such as etcd instead. {@code MessageRouter} relays with either.
 */
@NullMarked
package org.treecast.overlay.directory;

import org.jspecify.annotations.NullMarked;
