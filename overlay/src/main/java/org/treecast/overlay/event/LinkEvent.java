package org.treecast.overlay.event;

/** A change in this daemon's links to others, in its own addresses, or in who may link to it. */
public sealed interface LinkEvent extends NodeEvent {
    /** A link has a connection, or a peer that had fallen silent is heard again. */
    record LinkUp(String peer, String transport, String address) implements LinkEvent {
        @Override
        public String text() {
            return "Link to " + peer + " is up, over " + transport + " at " + address;
        }
    }

    /** A link that was up has failed. It is dialled again for as long as either end has a use for it. */
    record LinkLost(String peer, String reason) implements LinkEvent {
        @Override
        public String text() {
            return "Link to " + peer + " is lost: " + reason;
        }

        @Override
        public boolean isWarning() {
            return true;
        }
    }

    /** A link has been ended on purpose. */
    record LinkClosed(String peer, String reason) implements LinkEvent {
        @Override
        public String text() {
            return "Link to " + peer + " is closed: " + reason;
        }
    }

    /** A link that stays up has moved from TCP to QUIC, or back. */
    record TransportChanged(String peer, String transport, String address) implements LinkEvent {
        @Override
        public String text() {
            return "Link to " + peer + " now runs over " + transport + " at " + address;
        }
    }

    /** Dialling a configured peer fails. It is reported again only if the kind of failure changes. */
    record PeerUnreachable(String address, String reason) implements LinkEvent {
        @Override
        public String text() {
            return "No link to peer " + address + ": " + reason + ". Still trying";
        }

        @Override
        public boolean isWarning() {
            return true;
        }
    }

    /** A configured peer that was reported as unreachable has answered. */
    record PeerReached(String address, String peer) implements LinkEvent {
        @Override
        public String text() {
            return "Linked to peer " + address + ", which is " + peer;
        }
    }

    /** @param addresses where other daemons can dial this one, with commas between; empty if nowhere */
    record AddressesChanged(String addresses) implements LinkEvent {
        @Override
        public String text() {
            return addresses.isEmpty()
                    ? "This daemon knows no address at which others can dial it"
                    : "This daemon can be dialled at " + addresses;
        }
    }

    /** A frame did not follow the protocol. The address is the far end of the connection that brought it. */
    record MalformedFrameReceived(String address, String problem) implements LinkEvent {
        @Override
        public String text() {
            return address + " sent " + problem + "; closing that connection. Check that it runs a compatible version";
        }

        @Override
        public boolean isWarning() {
            return true;
        }
    }

    /** @param id the daemon's identity, since without its certificate there is no name to trust */
    record PeerUnidentified(String id) implements LinkEvent {
        @Override
        public String text() {
            return "Daemon " + id + " has not shown who it is, so the access rules give it no rights. If it runs the"
                    + " first release and is behind NAT like this one, upgrade it, or let one reach the other";
        }

        @Override
        public boolean isWarning() {
            return true;
        }
    }

    /** Two running daemons have one identity. This daemon keeps its link to the one that it knew first. */
    record DuplicateRefused(String peer, String kept, String refused) implements LinkEvent {
        @Override
        public String text() {
            return "The daemon at " + refused + " has the identity of " + peer + " at " + kept
                    + ", and is refused. Its log says what to do";
        }

        @Override
        public boolean isWarning() {
            return true;
        }
    }

    /**
     * Another running daemon has this one's identity.
     *
     * @param host where the other is
     * @param yielded whether this one came later, and so stays out of the network
     */
    record IdentityShared(String host, boolean yielded) implements LinkEvent {
        @Override
        public String text() {
            return "The daemon at " + host + " has the same identity as this one"
                    + (yielded ? ", and was there first, so this one stays out of the network" : ", which goes on");
        }

        @Override
        public boolean isWarning() {
            return true;
        }
    }

    /** This daemon has learned of a revocation: from an operator, a peer, or its own state folder at the start. */
    record HostRevoked(String host) implements LinkEvent {
        @Override
        public String text() {
            return "A credential of " + host + " is revoked";
        }
    }

    /** This daemon's own credential is revoked, so it makes and accepts no more links. */
    record OwnCredentialRevoked() implements LinkEvent {
        @Override
        public String text() {
            return "This host's credential has been revoked; ask for a new one, made by 'treecast invite'";
        }

        @Override
        public boolean isWarning() {
            return true;
        }
    }
}
