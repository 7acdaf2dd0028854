package org.treecast.daemon.link;

import static org.treecast.daemon.link.PortHosts.await;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import org.treecast.daemon.loop.Loop;
import org.treecast.overlay.env.Connection;

/** One end of a connection, which records what it hears. */
final class ConnectionEnd implements Connection.Listener {
    final List<byte[]> frames = new CopyOnWriteArrayList<>();
    final List<String> closures = new CopyOnWriteArrayList<>();
    final Loop loop;
    final Connection connection;
    volatile Runnable onRoom = () -> {};

    ConnectionEnd(Loop loop, Connection connection) {
        this.loop = loop;
        this.connection = connection;
        connection.listen(this);
    }

    ByteBuf buffer(byte[] bytes) {
        return loop.allocator().directBuffer(bytes.length).writeBytes(bytes);
    }

    void send(byte[]... all) {
        loop.run(() -> {
            for (byte[] frame : all) {
                connection.send(buffer(frame));
            }
        });
    }

    List<byte[]> awaitFrames(int count) {
        await().until(() -> frames.size() >= count);
        return frames;
    }

    String awaitClosure() {
        await().until(() -> !closures.isEmpty());
        return closures.get(0);
    }

    @Override
    public void onFrame(ByteBuf frame) {
        if (frame.capacity() != frame.readableBytes()) {
            throw new IllegalStateException("the frame shares its memory");
        }
        frames.add(ByteBufUtil.getBytes(frame));
        frame.release();
    }

    @Override
    public void onRoom() {
        onRoom.run();
    }

    @Override
    public void onClosed(String reason) {
        closures.add(reason);
    }
}
