package org.treecast.lab.fuzz;

import java.io.IOException;
import java.util.List;

/** Something that reads bytes from outside. Whatever they are, it takes or refuses them, and throws nothing. */
public interface Target extends AutoCloseable {
    /** Valid inputs, to start from. */
    List<byte[]> samples() throws Exception;

    void read(byte[] input) throws Exception;

    @Override
    default void close() throws IOException {}
}
