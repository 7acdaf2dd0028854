package org.treecast.daemon.doctor;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.treecast.config.HostPort;
import org.treecast.daemon.keys.Identity;
import org.treecast.daemon.loop.LoadFailure;
import org.treecast.daemon.loop.Loop;
import org.treecast.daemon.loop.NativeLibrary;
import org.treecast.overlay.Node;
import org.treecast.overlay.app.Channels;
import org.treecast.overlay.app.Finding;
import org.treecast.overlay.app.GatewayStatus;
import org.treecast.overlay.app.NodeStatus;
import org.treecast.overlay.env.Dialer;
import org.treecast.overlay.event.LinkEvent;

/** Runs the checks of {@code treecast doctor} on a running daemon. */
public record Doctor(
        Loop loop,
        Dialer dialer,
        Node node,
        Identity identity,
        Channels gateway,
        Supplier<List<Finding>> bridges,
        Supplier<Optional<String>> directoryProblem) {
    /** Bounded, since probing a path may take a handshake. */
    private static final int PATHS_PROBED = 16;

    public void examine(Consumer<List<Finding>> answer) {
        NodeStatus status = node.status();
        GatewayStatus lans = gateway.status();
        List<Finding> findings = new ArrayList<>(StatusCheck.of(
                status,
                lans,
                Stream.concat(gateway.findings().stream(), bridges.get().stream())
                        .toList()));
        Optional.ofNullable(node.identityConflict()).ifPresent(conflict -> findings.add(0, identityFinding(conflict)));
        directoryProblem.get().ifPresent(problem -> findings.add(Finding.problem("directory", problem)));
        findings.addAll(KernelCheck.OF_THIS_HOST.examine(
                lans.lans().stream().map(GatewayStatus.LanEntry::name).toList()));
        findings.addAll(missingLibraries());
        var host = new LanHostCheck(gateway, lans);
        findings.addAll(host.findings());
        List<Inquiry> inquiries = new ArrayList<>(host.inquiries());
        status.links().stream()
                .filter(link -> !link.silent())
                .limit(PATHS_PROBED)
                .forEach(link ->
                        inquiries.add(found -> PathProbe.run(loop, dialer, link, listeningAddressOf(link), found)));
        List<List<Finding>> answers = new ArrayList<>();
        for (Inquiry inquiry : inquiries) {
            inquiry.begin(found -> {
                answers.add(found);
                findings.addAll(found);
                if (answers.size() == inquiries.size()) {
                    answer.accept(findings);
                }
            });
        }
        if (inquiries.isEmpty()) {
            answer.accept(findings);
        }
    }

    /** A daemon that has not yielded works, and is not told when the other goes. */
    private Finding identityFinding(LinkEvent.IdentityShared conflict) {
        String other = "the daemon at " + conflict.host();
        return conflict.yielded()
                ? Finding.problem(
                        "identity",
                        other + " has the same identity and was there first, so this one stays out of the network",
                        identity.cureForCopy())
                : Finding.note(
                        "identity",
                        "since the start, " + other + " has shown this one's identity",
                        identity.cureForCopy());
    }

    /** Where the peer can be dialled, preferably at the IP address that the link uses. */
    private @Nullable HostPort listeningAddressOf(NodeStatus.LinkEntry link) {
        String host = HostPort.parse(link.address()).host();
        return node.neighbours().stream()
                .filter(contact -> contact.name().equals(link.peer()))
                .flatMap(contact -> contact.addresses().stream())
                .max(Comparator.comparing(address -> address.host().equals(host)))
                .orElse(null);
    }

    /** One finding for each cause. */
    private List<Finding> missingLibraries() {
        Map<LoadFailure, List<NativeLibrary>> missing = new LinkedHashMap<>();
        for (NativeLibrary library : NativeLibrary.values()) {
            library.failure(loop.natives())
                    .ifPresent(failure -> missing.computeIfAbsent(failure, unused -> new ArrayList<>())
                            .add(library));
        }
        return missing.entrySet().stream()
                .map(each -> note(each.getValue(), each.getKey()))
                .toList();
    }

    private static Finding note(List<NativeLibrary> libraries, LoadFailure failure) {
        String names = libraries.stream().map(NativeLibrary::toString).collect(Collectors.joining(", "));
        String effect = libraries.contains(NativeLibrary.QUIC) ? "so links use TCP only" : "which is slower";
        return Finding.note(
                "natives",
                "the native code for " + names + " is not loaded, " + effect + ": " + failure.cause(),
                failure.cure());
    }
}
