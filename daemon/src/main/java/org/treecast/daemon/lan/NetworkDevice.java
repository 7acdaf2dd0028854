package org.treecast.daemon.lan;

import static java.nio.charset.StandardCharsets.US_ASCII;

import com.sun.jna.Pointer;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import org.treecast.config.IpAddress;
import org.treecast.config.IpPrefix;
import org.treecast.daemon.host.RouteTable;
import org.treecast.overlay.gateway.lan.InterfaceState;

/**
 * A network interface that is up. Java's NetworkInterface lacks the link's carrier state, and the masks of secondary
 * addresses.
 */
record NetworkDevice(int index, int hardware, boolean bridge, InterfaceState state) {
    private static final int SIOCGIFFLAGS = 0x8913;
    private static final int SIOCGIFMTU = 0x8921;
    private static final int SIOCGIFHWADDR = 0x8927;
    private static final int SIOCGIFINDEX = 0x8933;
    private static final int SIOCETHTOOL = 0x8946;
    private static final int ETHTOOL_GDRVINFO = 3;
    private static final int DRVINFO_BYTES = 196;
    private static final int UP_AND_RUNNING = 0x41;
    private static final int ARPHRD_ETHER = 1;
    private static final int ARPHRD_NONE = 0xFFFE;
    private static final int IFREQ_BYTES = 40;
    private static final int IFREQ_VALUE_AT = 16;

    /** The routes may be many, so they are read less often than the addresses. */
    private static final int FINDS_PER_ROUTE_TABLE = 10;

    boolean ethernet() {
        return hardware == ARPHRD_ETHER;
    }

    /** Whether the gateway knows how to address its frames: it is Ethernet, or a tunnel that needs no address. */
    boolean takesFrames() {
        return ethernet() || hardware == ARPHRD_NONE;
    }

    /** Asks the kernel about one name, again and again, with the same memory. */
    static final class DeviceReader {
        private final String name;
        private final ByteBuffer request = Libc.struct(IFREQ_BYTES);
        private final ByteBuffer driver = Libc.struct(DRVINFO_BYTES);
        private List<IpPrefix> widened = List.of();
        private List<IpPrefix> onLink = List.of();
        private int findsSinceRoutes;

        DeviceReader(String name) {
            this.name = name;
            request.put(0, name.getBytes(US_ASCII));
        }

        /** @throws IOException with the cause and the cure, if the interface cannot be used just now */
        NetworkDevice find() throws IOException {
            int socket = Libc.open(Libc.AF_INET, Libc.SOCK_DGRAM, 0);
            try {
                int index = ioctl(socket, SIOCGIFINDEX).getInt(IFREQ_VALUE_AT);
                if ((ioctl(socket, SIOCGIFFLAGS).getShort(IFREQ_VALUE_AT) & UP_AND_RUNNING) != UP_AND_RUNNING) {
                    throw new IOException("it is down; check its cable, or run 'ip link set " + name + " up'");
                }
                List<IpPrefix> addresses = addresses();
                if (addresses.isEmpty()) {
                    throw new IOException(
                            "it has no address; give it one on the LAN, or name the bridge that it is a port of");
                }
                int mtu = ioctl(socket, SIOCGIFMTU).getInt(IFREQ_VALUE_AT);
                int hardware = ioctl(socket, SIOCGIFHWADDR).getChar(IFREQ_VALUE_AT);
                return new NetworkDevice(
                        index, hardware, isBridge(socket), new InterfaceState(mtu, withOnLinkPrefixes(addresses)));
            } finally {
                Libc.close(socket);
            }
        }

        private List<IpPrefix> withOnLinkPrefixes(List<IpPrefix> addresses) {
            if (addresses.stream().noneMatch(IpPrefix::isSingle)) {
                return addresses;
            }
            if (!addresses.equals(widened) || ++findsSinceRoutes == FINDS_PER_ROUTE_TABLE) {
                RouteTable routes = RouteTable.read(Path.of("/proc"));
                widened = addresses;
                onLink = addresses.stream()
                        .map(own -> routes.withOnLinkPrefix(own, name))
                        .toList();
                findsSinceRoutes = 0;
            }
            return onLink;
        }

        private ByteBuffer ioctl(int socket, int command) throws IOException {
            if (Libc.ioctl(socket, command, request) < 0) {
                throw new IOException("there is no such interface yet; check the name against 'ip link'");
            }
            return request;
        }

        private boolean isBridge(int socket) {
            byte[] expected = "bridge\0".getBytes(US_ASCII);
            request.putLong(IFREQ_VALUE_AT, Libc.addressOf(driver.putInt(0, ETHTOOL_GDRVINFO)));
            return Libc.ioctl(socket, SIOCETHTOOL, request) == 0
                    && driver.slice(Integer.BYTES, expected.length).equals(ByteBuffer.wrap(expected));
        }

        /**
         * Walks the list of {@code struct ifaddrs}: next, name, flags, address, mask. An alias is called NAME:LABEL.
         */
        private List<IpPrefix> addresses() throws IOException {
            long[] list = new long[1];
            Libc.check("getifaddrs", Libc.getifaddrs(list));
            List<IpPrefix> addresses = new ArrayList<>();
            for (Pointer each = list[0] == 0 ? null : new Pointer(list[0]); each != null; each = each.getPointer(0)) {
                String label = each.getPointer(8).getString(0);
                Pointer address = each.getPointer(24);
                int family = address == null ? 0 : address.getShort(0);
                if (address != null
                        && (label.equals(name) || label.startsWith(name + ":"))
                        && (family == Libc.AF_INET || family == Libc.AF_INET6)) {
                    int at = family == Libc.AF_INET ? 4 : 8;
                    int bytes = family == Libc.AF_INET ? 4 : 16;
                    addresses.add(new IpPrefix(
                            IpAddress.of(address.getByteArray(at, bytes)),
                            BitSet.valueOf(each.getPointer(32).getByteArray(at, bytes))
                                    .cardinality()));
                }
            }
            Libc.freeifaddrs(list[0]);
            return addresses;
        }
    }
}
