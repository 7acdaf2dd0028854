package org.treecast.overlay.gateway.lan;

import io.netty.buffer.ByteBuf;
import java.util.ArrayList;
import java.util.List;
import org.treecast.config.IpAddress;
import org.treecast.overlay.wire.MalformedException;

/** What differs between IPv4 and IPv6 in the protocols that are otherwise alike. */
@SuppressWarnings("ImmutableEnumChecker") // An IpAddress is a record of two numbers.
enum IpFamily {
    V4(4, "0.0.0.0", "224.0.0.1", "224.0.0.13"),
    V6(16, "::", "ff02::1", "ff02::d");

    final int addressBytes;
    final IpAddress unspecified;
    final IpAddress allSystems;
    final IpAddress allPimRouters;

    IpFamily(int addressBytes, String unspecified, String allSystems, String allPimRouters) {
        this.addressBytes = addressBytes;
        this.unspecified = IpAddress.parse(unspecified);
        this.allSystems = IpAddress.parse(allSystems);
        this.allPimRouters = IpAddress.parse(allPimRouters);
    }

    static IpFamily of(IpAddress address) {
        return address.isV4() ? V4 : V6;
    }

    IpAddress read(ByteBuf in) {
        IpAddress address = this == V4 ? IpAddress.v4(in.readInt()) : new IpAddress(in.readLong(), in.readLong());
        if (of(address) != this) {
            throw new MalformedException("an IPv4 address among IPv6 ones");
        }
        return address;
    }

    List<IpAddress> read(ByteBuf in, int count) {
        List<IpAddress> addresses = new ArrayList<>();
        while (addresses.size() < count) {
            addresses.add(read(in));
        }
        return addresses;
    }
}
