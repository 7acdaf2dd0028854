package org.treecast.overlay.wire;

import java.util.Locale;

/** Why a gateway does not feed a channel to a site. */
public enum PeeringRefusal {
    /** It is getting the channel or the link ready, and is to be asked again. */
    NOT_YET,
    /** It feeds as many sites as it may. */
    FULL,
    NO_LINK,
    POLICY,
    SCOPE,
    NO_TRANSIT,
    /** The source is on none of the LANs that it forwards for. */
    NOT_HERE,
    /** It gets the channel by way of the asker. */
    LOOP,
    /** One of the two has the built-in forwarder, and the other has not. */
    OTHER_FORWARDER,
    /** It has as many channels as it can hold. */
    LIMIT,
    /** It fed the channel until now. */
    DROPPED;

    @Override
    public String toString() {
        return name().toLowerCase(Locale.ROOT);
    }
}
