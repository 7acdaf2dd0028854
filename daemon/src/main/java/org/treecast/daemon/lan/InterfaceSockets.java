package org.treecast.daemon.lan;

import java.io.IOException;
import org.jspecify.annotations.Nullable;
import org.treecast.daemon.loop.Loop;
import org.treecast.overlay.env.Alarm;
import org.treecast.overlay.env.Nanos;
import org.treecast.overlay.gateway.Gateway;
import org.treecast.overlay.gateway.lan.InterfaceState;
import org.treecast.overlay.gateway.lan.Lan;

/** Follows one interface by its name as it comes, goes and changes, and keeps its sockets open while it is up. */
final class InterfaceSockets {
    private static final long POLL_NANOS = Nanos.millis(500);
    /** For how many polls the status goes on showing a fault that has passed. */
    private static final int FAULT_POLLS = 120;
    /** Send errors are ignored for this many polls after a change, while IPv6's duplicate address detection runs. */
    private static final int SETTLING_POLLS = 10;

    private final Loop loop;
    private final NetworkDevice.DeviceReader reader;
    private final LanSender sender;
    private final Lan lan;
    private final Alarm poller;
    private @Nullable NetworkDevice device;
    private @Nullable PacketSocket packetSocket;
    private @Nullable String fault;
    private int faultPollsLeft;
    private int settlingPollsLeft;

    InterfaceSockets(Loop loop, String name, Gateway gateway) {
        this.loop = loop;
        this.reader = new NetworkDevice.DeviceReader(name);
        this.poller = new Alarm(loop, this::poll);
        this.sender = new LanSender(loop, name, this::onRoom);
        this.lan = gateway.addLan(name, sender);
        poller.soon();
    }

    void close() {
        poller.cancel();
        closeSockets();
    }

    private void onRoom() {
        lan.onRoom();
    }

    private void poll() {
        poller.in(POLL_NANOS);
        try {
            follow(reader.find());
            noteFaults();
            faultPollsLeft = Math.max(0, faultPollsLeft - 1);
            lan.onProblem(faultPollsLeft > 0 ? fault : null);
        } catch (IOException e) {
            detach();
            lan.onProblem(e.getMessage());
        }
    }

    private void follow(NetworkDevice now) throws IOException {
        if (now.equals(device)) {
            return;
        }
        if (device != null && device.index() != now.index()) {
            detach();
        }
        try {
            if (packetSocket == null) {
                packetSocket = new PacketSocket(loop, now, lan);
            } else {
                packetSocket.refilter(now.state());
            }
            sender.attach(now);
        } catch (IOException e) {
            throw new IOException(
                    "its sockets cannot be opened (" + e.getMessage() + "); check the daemon's limits", e);
        }
        device = now;
        settlingPollsLeft = SETTLING_POLLS;
        lan.onAttachment(now.state());
    }

    private void noteFaults() {
        long drops = packetSocket == null ? 0 : packetSocket.takeDrops();
        int error = sender.takeError();
        settlingPollsLeft = Math.max(0, settlingPollsLeft - 1);
        loop.counters().named("lan_kernel_drops").add(drops);
        if (drops > 0) {
            fault = "the kernel has dropped packets at a full buffer;"
                    + " raise net.core.rmem_max to 16777216, or grant CAP_NET_ADMIN";
            faultPollsLeft = FAULT_POLLS;
        } else if (error != 0 && settlingPollsLeft == 0) {
            fault = "packets could not be sent (" + Libc.describe(error)
                    + "); check the interface's addresses and this host's firewall";
            faultPollsLeft = FAULT_POLLS;
        }
    }

    private void detach() {
        closeSockets();
        if (device != null) {
            device = null;
            lan.onAttachment(InterfaceState.DOWN);
        }
    }

    private void closeSockets() {
        if (packetSocket != null) {
            packetSocket.close();
            packetSocket = null;
        }
        sender.close();
    }
}
