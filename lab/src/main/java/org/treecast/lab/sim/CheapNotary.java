package org.treecast.lab.sim;

import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.List;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.env.Notary;
import org.treecast.overlay.env.Pass;

/** Stands in for signatures: it tells a changed record or a wrong writer, and would stop no attacker. */
record CheapNotary(NodeId self, Pass pass) implements Notary {
    @Override
    public List<byte[]> seal(List<byte[]> contents) {
        return contents.stream().map(this::sealOf).toList();
    }

    private byte[] sealOf(byte[] content) {
        return ByteBuffer.allocate(Long.BYTES)
                .putLong(self.low() * 31 + Arrays.hashCode(content))
                .array();
    }

    @Override
    public boolean verifies(NodeId writer, byte[] content, byte[] seal) {
        return Arrays.equals(seal, new CheapNotary(writer, pass).sealOf(content));
    }

    /** The network's signature is the content itself. */
    @Override
    public boolean isOfTheNetwork(byte[] content, byte[] signature) {
        return Arrays.equals(content, signature);
    }
}
