package org.treecast.lab.gateway;

import static org.assertj.core.api.Assertions.assertThat;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Collectors;
import org.treecast.config.GatewaySettings;
import org.treecast.config.IpAddress;
import org.treecast.config.IpPrefix;
import org.treecast.config.Problem;
import org.treecast.config.SettingsReader;
import org.treecast.lab.sim.Host;
import org.treecast.overlay.Node;
import org.treecast.overlay.app.GatewayStatus;
import org.treecast.overlay.gateway.Forwarder;
import org.treecast.overlay.gateway.Gateway;
import org.treecast.overlay.gateway.lan.InterfaceState;
import org.treecast.overlay.gateway.lan.Lan;
import org.treecast.overlay.gateway.lan.LanOutput;

/** A simulated daemon that is a gateway, with its interfaces on virtual LANs. */
final class Post {
    final Host host;
    final Gateway gateway;
    final List<Lan> lans = new ArrayList<>();
    private final Node node;

    /** @param options as in {@code key=value} */
    Post(Host host, Forwarder forwarder, String... options) {
        this.host = host;
        this.node = host.node();
        gateway = node.openGateway(read(options), forwarder);
    }

    void reload(String... options) {
        gateway.setPolicy(read(options));
    }

    private static GatewaySettings read(String... options) {
        List<Map.Entry<String, String>> typed = new ArrayList<>(List.of(Map.entry("transit", "yes")));
        for (String option : options) {
            typed.add(Map.entry(option.split("=", 2)[0], option.split("=", 2)[1]));
        }
        try {
            var machine = new org.treecast.config.HostFacts("host", false, Path.of("/"), Path.of("/socket"));
            return SettingsReader.read(typed, null, machine).gateway();
        } catch (Problem e) {
            throw new AssertionError(e);
        }
    }

    static InterfaceState attachment(int mtu, int site, int number) {
        return new InterfaceState(
                mtu,
                List.of(
                        Ip.V4.onLan(site, number),
                        Ip.V6.onLan(site, number),
                        new IpPrefix(Ip.V6.voice(site, number), 64)));
    }

    Post plugInto(Segment segment, int number) {
        LanOutput wire = new LanOutput() {
            @Override
            public void send(ByteBuf source, int index, int length) {
                assertThat(length).isLessThanOrEqualTo(segment.mtu);
                byte[] packet = ByteBufUtil.getBytes(source, index, length);
                Optional.of(Seen.read(packet))
                        .filter(seen -> seen.protocol() != 17)
                        .ifPresent(segment.said::add);
                segment.put(this, packet);
            }

            @Override
            public void sendUnicast(IpAddress nextHop, ByteBuf packet) {
                send(packet, 0, packet.writerIndex());
            }

            @Override
            public boolean hasRoom() {
                return true;
            }
        };
        Lan lan = gateway.addLan("lan" + lans.size(), wire);
        lans.add(lan);
        segment.plugIn(wire, packet -> {
            if (host.isRunning() && host.node() == node) {
                host.daemon().handle(() -> lan.onPacket(Unpooled.wrappedBuffer(packet), 0));
            }
        });
        lan.onAttachment(attachment(segment.mtu, segment.number, number));
        return this;
    }

    String role() {
        return gateway.status().lans().get(0).role();
    }

    List<String> tunnels() {
        return gateway.status().tunnels().stream()
                .map(GatewayStatus.TunnelEntry::peer)
                .toList();
    }

    List<GatewayStatus.Flow> channels() {
        return gateway.status().channels();
    }

    /** Of its only channel. */
    String feeder() {
        return channels().get(0).from();
    }

    String problem() {
        return channels().get(0).problem();
    }

    /** What doctor would print, a finding to a line. */
    String findings() {
        return gateway.findings().stream()
                .map(each -> (each.problem() ? "problem: " : "note: ") + each.cause() + "; " + each.cure())
                .collect(Collectors.joining("\n"));
    }

    long counter(String name) {
        return host.counter(name);
    }
}
