package org.treecast.lab.sim;

import java.nio.ByteBuffer;
import java.util.Arrays;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.env.Notary;

/** Stands in for signatures: it tells a changed record or a wrong writer, and would stop no attacker. */
record CheapNotary(NodeId self) implements Notary {
    @Override
    public byte[] seal(byte[] content) {
        return ByteBuffer.allocate(Long.BYTES)
                .putLong(self.low() * 31 + Arrays.hashCode(content))
                .array();
    }

    @Override
    public boolean verifies(NodeId writer, byte[] content, byte[] seal) {
        return Arrays.equals(seal, new CheapNotary(writer).seal(content));
    }
}
