package org.treecast.lab.bench.ends;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;

/**
 * Sends each datagram to several ports of loopback, which are its arguments. Systems that race side by side so get the
 * same stream, and a sender that is held up harms them all alike.
 */
final class UdpTee implements SendingEnd {
    private final List<UdpEnd> outlets = new ArrayList<>();

    UdpTee(List<String> ports) throws IOException {
        for (String port : ports) {
            outlets.add(new UdpEnd(List.of(port)));
        }
    }

    @Override
    public void send(byte[] message) throws IOException {
        for (UdpEnd outlet : outlets) {
            outlet.send(message);
        }
    }
}
