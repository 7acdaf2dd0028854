package org.treecast.daemon.doctor;

import io.netty.channel.ChannelOption;
import io.netty.channel.socket.DatagramChannel;
import io.netty.channel.socket.SocketProtocolFamily;
import io.netty.channel.unix.IntegerUnixChannelOption;
import io.netty.util.NetUtil;
import java.net.Inet4Address;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.treecast.config.HostPort;
import org.treecast.daemon.loop.Loop;
import org.treecast.overlay.app.Finding;
import org.treecast.overlay.app.NodeStatus;
import org.treecast.overlay.env.Connection;
import org.treecast.overlay.env.Dialer;
import org.treecast.overlay.env.Transport;

/** Tries the path to one peer: whether UDP gets through, and how large its packets may be. */
final class PathProbe implements Dialer.Outcome {
    private static final int USUAL_MTU = 1500;
    /** QUIC's 1,200 bytes, with the headers of UDP and IPv6. */
    private static final int MIN_MTU = 1248;

    private static final ChannelOption<Integer> IP_MTU = new IntegerUnixChannelOption("IP_MTU", 0, 14);
    private static final ChannelOption<Integer> IPV6_MTU = new IntegerUnixChannelOption("IPV6_MTU", 41, 24);

    private final List<Finding> findings = new ArrayList<>();
    private final String peer;
    private final Consumer<List<Finding>> answer;

    private PathProbe(String peer, Consumer<List<Finding>> answer) {
        this.peer = peer;
        this.answer = answer;
    }

    /** @param listening where the peer can be dialled; null if it cannot be, as behind NAT */
    static void run(
            Loop loop,
            Dialer dialer,
            NodeStatus.LinkEntry link,
            @Nullable HostPort listening,
            Consumer<List<Finding>> answer) {
        var probe = new PathProbe(link.peer(), answer);
        probe.checkMtu(mtuTowards(loop, HostPort.parse(link.address())));
        if (listening != null
                && link.transport() == Transport.TCP
                && dialer.transports().contains(Transport.UDP)) {
            dialer.dial(listening, Transport.UDP, probe);
        } else {
            answer.accept(probe.findings);
        }
    }

    @Override
    public void onConnected(Connection connection) {
        connection.close();
        answer.accept(findings);
    }

    @Override
    public void onFailed(Dialer.Failure failure, String detail) {
        findings.add(Finding.note(
                "udp",
                "UDP does not get through to " + peer + " (" + detail
                        + "), so its link stays on TCP, which is slower on long or lossy paths",
                "let its port through for UDP too, and check that it does not run with --link tcp"));
        answer.accept(findings);
    }

    private void checkMtu(int mtu) {
        String cause = "the path to " + peer + " has an MTU of " + mtu;
        if (mtu < MIN_MTU) {
            findings.add(Finding.problem("mtu", cause + ", too small for QUIC", "raise it to 1280, or use --link tcp"));
        } else if (mtu < USUAL_MTU) {
            findings.add(Finding.note(
                    "mtu",
                    cause + ", at which TCP stalls if ICMP is filtered",
                    "if large messages hang, use --link udp, or have the router clamp TCP's MSS"));
        }
    }

    /** What the kernel knows from its routes and from ICMP. Connecting a UDP socket sends nothing. */
    @SuppressWarnings("FutureReturnValueIgnored") // Nothing is left to do if the close fails.
    private static int mtuTowards(Loop loop, HostPort remote) {
        InetAddress address = NetUtil.createInetAddressFromIpAddressString(remote.host());
        if (!loop.usesEpoll() || address == null) {
            return USUAL_MTU;
        }
        boolean v4 = address instanceof Inet4Address;
        DatagramChannel socket = loop.udpSockets(v4 ? SocketProtocolFamily.INET : SocketProtocolFamily.INET6)
                .newChannel();
        try {
            boolean routed = loop.eventLoop().register(socket).isSuccess()
                    && socket.connect(new InetSocketAddress(address, remote.port()))
                            .isSuccess();
            return routed ? socket.config().getOption(v4 ? IP_MTU : IPV6_MTU) : USUAL_MTU;
        } finally {
            socket.close();
        }
    }
}
