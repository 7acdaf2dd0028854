package org.treecast.overlay.wire;

/** What a daemon can do beyond version 1 of the protocol, one bit each. It follows the fields of a hello. */
public record Features(long bits) {
    /** A feature's bit is its place here. New ones go at the end. */
    public enum Feature {
        /** Its acknowledgements name the members that they speak for, and as an owner it lists the members. */
        RECEIPTS,
        /** It signs the messages that it sends through relays. */
        SIGNATURES,
        /** It echoes markers, joins fragments and ignores padding. */
        PACING,
        /** It reads batches that carry their time, serves as a standby parent, and takes the key to a lane. */
        TIMING,
        /** As a gateway it passes a channel on only to its audience, and knows channels of broadcasts. */
        AUDIENCES,
        /** It lets an idle link rest, and vouches for the roster meanwhile. */
        REST,
        /** It tells a peer from where its datagrams come. */
        REFLECTION,
        /** Its host pays by the byte. This one depends on a setting, not on the release. */
        METERED
    }

    /** Of a daemon of the first release. */
    public static final Features NONE = new Features(0);

    /** Of a daemon of this release. */
    public static Features own(boolean metered) {
        long all = (1L << Feature.values().length) - 1;
        return new Features(metered ? all : all & ~bit(Feature.METERED));
    }

    public boolean has(Feature feature) {
        return (bits & bit(feature)) != 0;
    }

    @SuppressWarnings("EnumOrdinal") // The order is part of the wire protocol.
    private static long bit(Feature feature) {
        return 1L << feature.ordinal();
    }
}
