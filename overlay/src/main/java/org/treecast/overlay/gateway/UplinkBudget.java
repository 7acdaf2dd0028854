package org.treecast.overlay.gateway;

import org.jspecify.annotations.Nullable;
import org.treecast.mst.UplinkProblem;
import org.treecast.overlay.uplink.Flow;
import org.treecast.overlay.uplink.Uplink;
import org.treecast.overlay.wire.Channel;
import org.treecast.overlay.wire.UplinkUse;

/**
 * How many copies of each channel this gateway's uplink has room for. Channels are booked at their rate times their
 * copies rather than by what they send, so that a grant counts at once and a replay not at all. An uplink that is not
 * declared and was never full has room for everything, and so has an operator's forwarder.
 */
final class UplinkBudget {
    /** The share of the uplink that copies are granted within, as in a group's tree. */
    static final double HEADROOM = UplinkProblem.HEADROOM;

    /** The share for a site that has found room nowhere. */
    static final double TIGHT = 0.94;

    /** Copies are shed above this share. The gap below it keeps a site that was just granted from being shed. */
    static final double FULL = UplinkProblem.FULL;

    /** A channel whose copies take less than this share would free nothing worth a move. */
    private static final double SLIGHT = 0.02;

    /** A trial looks for room for this many more copies, so that it is likely to find the limit before sites do. */
    private static final int COPIES_TRIED = 4;

    /**
     * @param available what live groups leave for all channels
     * @param booked by the other channels
     * @param channels how many share the uplink, this one included
     */
    private record UplinkShares(double available, double booked, int channels) {
        double equalShare() {
            return available / channels;
        }
    }

    private final Uplink uplink;
    private final StreamForwarder forwarder;

    /** It never sends, so what it could have is what no live flow uses. */
    private final Flow newcomer = new Flow(Flow.Priority.LIVE);

    UplinkBudget(Uplink uplink, StreamForwarder forwarder) {
        this.uplink = uplink;
        this.forwarder = forwarder;
    }

    /** Whether the uplink's capacity is declared or measured. */
    boolean isLimited() {
        return uplink.use().capacity() > 0;
    }

    boolean isOverbooked() {
        if (!isLimited()) {
            return false;
        }
        UplinkShares shares = sharesFor(null);
        return shares.booked() > FULL * shares.available();
    }

    /** In bytes a second on the wire; 0 if it is unknown or slight. */
    long rateOf(Channel channel) {
        ChannelRelay relay = forwarder.relayOf(channel);
        return relay == null ? 0 : relay.rate().bytesPerSecond();
    }

    /**
     * Whether so many copies fit within that share of the uplink. Past {@link #HEADROOM}, a channel's only copy may
     * take its equal share from the other channels.
     */
    boolean fits(Channel channel, int copies, double share) {
        double load = (double) copies * rateOf(channel);
        if (load == 0 || !isLimited()) {
            return true;
        }
        UplinkShares shares = sharesFor(channel);
        return load <= share * shares.available() - shares.booked()
                || load <= Math.min(SLIGHT * shares.available(), share * shares.equalShare())
                || (copies == 1 && share > HEADROOM && load <= share * shares.equalShare());
    }

    /** What all copies of the channel can have. While the capacity is unknown, it is what they are sure to get. */
    long spareFor(Channel channel) {
        UplinkShares shares = sharesFor(channel);
        return (long) Math.max(shares.available() - shares.booked() / TIGHT, shares.equalShare());
    }

    /** Starts a trial for more copies at that rate, unless the answer is known or the last trial is too recent. */
    void tryForMore(long bytesPerSecond) {
        double headroom = uplink.use().load() * (1 / HEADROOM - 1);
        uplink.tryFor(newcomer, (long) Math.min(2 * headroom + (double) COPIES_TRIED * bytesPerSecond, 1e12));
    }

    /** With no channel, all of them count as others. */
    private UplinkShares sharesFor(@Nullable Channel channel) {
        UplinkUse use = uplink.use();
        long unused = uplink.spareFor(newcomer);
        // Just after the uplink has shrunk the load is above the capacity, and each flow's spare is short by that much.
        long excess = unused == 0 && use.capacity() > 0 ? Math.max(0, use.load() - use.capacity()) : 0;
        ChannelRelay own = channel == null ? null : forwarder.relayOf(channel);
        double available = unused - excess;
        double booked = 0;
        int channels = 1;
        for (ChannelRelay relay : forwarder.relays()) {
            long rate = relay.rate().bytesPerSecond();
            if (rate > 0) {
                long spare = uplink.spareFor(relay.streams().flow());
                available += spare > 0 || relay.copies() > 0 ? spare - unused + excess : 0;
                if (relay != own && relay.copies() > 0) {
                    booked += (double) rate * relay.copies();
                    channels++;
                }
            }
        }
        return new UplinkShares(
                Math.max(0, use.capacity() > 0 ? Math.min(available, (double) use.capacity()) : available),
                booked,
                channels);
    }
}
