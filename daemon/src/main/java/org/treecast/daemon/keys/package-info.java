/**
 * Who a daemon is and whom it trusts: the network key, the host's identity and certificate, and the signatures (seals)
 * on records and messages. All keys are ECDSA P-256. Nothing here reads the clock.
 */
@NullMarked
package org.treecast.daemon.keys;

import org.jspecify.annotations.NullMarked;
