package org.treecast.overlay.env;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import org.treecast.config.HostPort;

/** A dialer that only notes what it is asked, and a signer whose seal is the content itself. */
public final class StubPlatform implements Dialer, Signer {
    public final List<HostPort> dialed = new ArrayList<>();
    public final TestEnvironment test = new TestEnvironment();
    public final Environment env;

    public StubPlatform() {
        Environment plain = test.env;
        env = new Environment(
                plain.self(),
                plain.settings(),
                test,
                plain.random(),
                this,
                plain.tracer(),
                this,
                plain.allocator(),
                plain.counters(),
                plain.access(),
                plain.events());
    }

    @Override
    public Set<Transport> transports() {
        return Set.of(Transport.TCP, Transport.UDP);
    }

    @Override
    public void dial(HostPort address, Transport transport, Dialer.Outcome outcome) {
        dialed.add(address);
    }

    @Override
    public List<byte[]> seal(Signer.Domain domain, List<byte[]> contents) {
        return contents;
    }

    @Override
    public boolean verifies(Signer.Domain domain, NodeId writer, byte[] content, byte[] seal) {
        return Arrays.equals(content, seal);
    }

    @Override
    public PeerCertificate certified() {
        return new PeerCertificate("h1", 0);
    }

    @Override
    public byte[] certificate() {
        return new byte[0];
    }

    @Override
    public Optional<PeerCertificate> readCertificate(byte[] certificate, NodeId holder) {
        return Optional.empty();
    }

    @Override
    public boolean isOfTheNetwork(byte[] content, byte[] signature) {
        return Arrays.equals(content, signature);
    }
}
