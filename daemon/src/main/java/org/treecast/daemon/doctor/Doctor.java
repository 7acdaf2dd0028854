package org.treecast.daemon.doctor;

import io.netty.handler.codec.quic.Quic;
import io.netty.handler.ssl.OpenSsl;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.treecast.config.HostPort;
import org.treecast.daemon.loop.Loop;
import org.treecast.daemon.loop.Natives;
import org.treecast.overlay.Node;
import org.treecast.overlay.app.Channels;
import org.treecast.overlay.app.GatewayStatus;
import org.treecast.overlay.app.NodeStatus;
import org.treecast.overlay.env.Dialer;

/** Examines a running daemon. */
public record Doctor(
        Loop loop, Dialer dialer, Node node, Channels gateway, Supplier<Optional<String>> directoryProblem) {
    /** Each may take a handshake. */
    private static final int PATHS_PROBED = 16;

    public void examine(Consumer<List<Finding>> answer) {
        NodeStatus status = node.status();
        GatewayStatus lans = gateway.status();
        List<Finding> findings = new ArrayList<>(Symptoms.of(status, lans));
        directoryProblem.get().ifPresent(problem -> findings.add(Finding.problem("directory", problem)));
        findings.addAll(Kernel.OF_THIS_HOST.examine(
                lans.lans().stream().map(GatewayStatus.Lan::name).toList()));
        missingLibraries().ifPresent(findings::add);
        List<NodeStatus.LinkEntry> links = status.links().stream()
                .filter(link -> !link.silent())
                .limit(PATHS_PROBED)
                .toList();
        List<List<Finding>> paths = new ArrayList<>();
        for (NodeStatus.LinkEntry link : links) {
            PathProbe.run(loop, dialer, link, listeningAddressOf(link), found -> {
                paths.add(found);
                findings.addAll(found);
                if (paths.size() == links.size()) {
                    answer.accept(findings);
                }
            });
        }
        if (links.isEmpty()) {
            answer.accept(findings);
        }
    }

    /** Preferably on the host that the link goes to. */
    private @Nullable HostPort listeningAddressOf(NodeStatus.LinkEntry link) {
        String host = HostPort.parse(link.address()).host();
        return node.neighbours().stream()
                .filter(contact -> contact.name().equals(link.peer()))
                .flatMap(contact -> contact.addresses().stream())
                .max(Comparator.comparing(address -> address.host().equals(host)))
                .orElse(null);
    }

    private Optional<Finding> missingLibraries() {
        boolean wanted = loop.natives() == Natives.WHERE_PRESENT;
        List<String> missing = new ArrayList<>();
        if (!loop.usesEpoll()) {
            missing.add("epoll");
        }
        if (!wanted || !OpenSsl.isAvailable()) {
            missing.add("BoringSSL");
        }
        if (!wanted || !Quic.isAvailable()) {
            missing.add("QUIC");
        }
        return missing.isEmpty()
                ? Optional.empty()
                : Optional.of(Finding.note(
                        "natives",
                        "the native libraries for " + String.join(", ", missing)
                                + " are not loaded, which is slower, and without QUIC's there is only TCP",
                        "use Linux with glibc on x86-64 or ARM64, and a temporary folder that is not noexec"
                                + " (-Djava.io.tmpdir in TREECAST_JAVA_OPTS)"));
    }
}
