package org.treecast.config;

import java.net.InetAddress;
import java.net.UnknownHostException;
import java.nio.ByteBuffer;
import java.util.StringJoiner;

/** An IPv6 address, or an IPv4 address in its IPv4-mapped form. Nothing is ever looked up. */
public record IpAddress(long high, long low) implements Comparable<IpAddress> {
    /** 255.255.255.255. */
    public static final IpAddress BROADCAST = v4(-1);

    private static final long MAPPED = 0xFFFFL;
    private static final String OCTET = "(25[0-5]|2[0-4]\\d|1\\d\\d|[1-9]?\\d)";

    public static IpAddress v4(int bits) {
        return new IpAddress(0, (MAPPED << Integer.SIZE) | Integer.toUnsignedLong(bits));
    }

    /** @param bytes 4 or 16 */
    public static IpAddress of(byte[] bytes) {
        ByteBuffer in = ByteBuffer.wrap(bytes);
        return bytes.length == Integer.BYTES ? v4(in.getInt()) : new IpAddress(in.getLong(), in.getLong());
    }

    /** @throws IllegalArgumentException with the cause and the cure */
    public static IpAddress parse(String text) {
        boolean v4 = text.matches("(" + OCTET + "\\.){3}" + OCTET);
        if (!v4 && !(text.contains(":") && text.matches("[0-9A-Fa-f:.]{2,45}"))) {
            throw notAnAddress(text);
        }
        try {
            return of(InetAddress.getAllByName(v4 ? text : "[" + text + "]")[0].getAddress());
        } catch (UnknownHostException malformed) {
            throw notAnAddress(text);
        }
    }

    public boolean isV4() {
        return high == 0 && low >>> Integer.SIZE == MAPPED;
    }

    public int bits() {
        return isV4() ? 32 : 128;
    }

    public boolean isMulticast() {
        return isV4() ? (int) low >>> 28 == 0xE : high >>> 56 == 0xFF;
    }

    /** Whether it is in 169.254.0.0/16 or fe80::/10. Multicast scopes do not count. */
    public boolean isLinkLocal() {
        return isV4() ? (int) low >>> 16 == 0xA9FE : high >>> 54 == 0x3FA;
    }

    public boolean isUnspecified() {
        return isV4() ? (int) low == 0 : high == 0 && low == 0;
    }

    public byte[] bytes() {
        return isV4()
                ? ByteBuffer.allocate(4).putInt((int) low).array()
                : ByteBuffer.allocate(16).putLong(high).putLong(low).array();
    }

    @Override
    public int compareTo(IpAddress other) {
        int order = Long.compareUnsigned(high, other.high);
        return order != 0 ? order : Long.compareUnsigned(low, other.low);
    }

    /** For IPv6, the one spelling of RFC 5952. */
    @Override
    public String toString() {
        if (isV4()) {
            return ((low >> 24) & 0xFF) + "." + ((low >> 16) & 0xFF) + "." + ((low >> 8) & 0xFF) + "." + (low & 0xFF);
        }
        int longest = 0;
        int end = 0;
        int run = 0;
        for (int i = 0; i < 8; i++) {
            run = word(i) == 0 ? run + 1 : 0;
            if (run > longest) {
                longest = run;
                end = i + 1;
            }
        }
        return longest < 2 ? words(0, 8) : words(0, end - longest) + "::" + words(end, 8);
    }

    private String words(int first, int end) {
        var text = new StringJoiner(":");
        for (int i = first; i < end; i++) {
            text.add(Integer.toHexString(word(i)));
        }
        return text.toString();
    }

    private int word(int index) {
        return (int) ((index < 4 ? high : low) >>> (48 - 16 * (index % 4))) & 0xFFFF;
    }

    private static IllegalArgumentException notAnAddress(String text) {
        return new IllegalArgumentException(
                Spelling.quote(text) + " is not an IP address; write one such as 192.0.2.1 or 2001:db8::1");
    }
}
