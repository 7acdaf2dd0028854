package org.treecast.config;

/** An address, and how many of its bits name the network. The other bits are kept, as in an interface's address. */
public record IpPrefix(IpAddress address, int length) {
    /**
     * Reads {@code ADDRESS/LENGTH}, or an address that stands for itself alone.
     *
     * @throws IllegalArgumentException with the cause and the cure
     */
    public static IpPrefix parse(String text) {
        int slash = text.indexOf('/');
        IpAddress address = IpAddress.parse(slash < 0 ? text : text.substring(0, slash));
        return new IpPrefix(
                address, slash < 0 ? address.bits() : Quantities.count(text.substring(slash + 1), 0, address.bits()));
    }

    public boolean contains(IpAddress other) {
        return other.isV4() == address.isV4()
                && ((other.high() ^ address.high()) & mask(0)) == 0
                && ((other.low() ^ address.low()) & mask(Long.SIZE)) == 0;
    }

    public boolean overlaps(IpPrefix other) {
        return contains(other.address) || other.contains(address);
    }

    /** Whether it holds one address only. */
    public boolean isSingle() {
        return length == address.bits();
    }

    /** The same, with the host's bits cleared. */
    public IpPrefix network() {
        return new IpPrefix(new IpAddress(address.high() & mask(0), address.low() & mask(Long.SIZE)), length);
    }

    @Override
    public String toString() {
        return address + "/" + length;
    }

    private long mask(int firstBit) {
        int ones = 128 - address.bits() + length - firstBit;
        return ones <= 0 ? 0 : -1L << Math.max(0, Long.SIZE - ones);
    }
}
