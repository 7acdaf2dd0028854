/**
 * Who wrote a message. A link proves it by TLS, and a relayed message by a signature. This package signs and checks,
 * keeps the names that certificates give to identities, and applies the check that each type of message has.
 */
@NullMarked
package org.treecast.overlay.auth;

import org.jspecify.annotations.NullMarked;
