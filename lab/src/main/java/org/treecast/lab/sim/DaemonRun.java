package org.treecast.lab.sim;

import java.util.List;
import java.util.Optional;
import java.util.function.BiConsumer;
import org.treecast.overlay.Node;
import org.treecast.overlay.app.Multicast;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.wire.Bytes;

/** One run of a daemon, from its start to its death: its node, and the loop and connections that the node has. */
record DaemonRun(Environment env, Node node, Pipe.Holder holder, long startedAt) {
    VirtualLoop loop() {
        return holder.loop();
    }

    /** Makes an application's request, as one event. */
    <T> Result<T> request(BiConsumer<Multicast, Result<T>> request) {
        Result<T> reply = new Result<>();
        loop().handle(() -> request.accept(node.multicast(), reply));
        return reply;
    }

    /** The process dies, and its kernel closes its connections. */
    void kill() {
        loop().kill();
        List.copyOf(holder.pipes()).forEach(Pipe::close);
    }

    /** Tells the node the host's addresses, and ends the connections that had another. */
    void updateAddresses() {
        node.onLocalAddresses(holder.nic().localAddresses());
        List.copyOf(holder.pipes()).stream()
                .filter(pipe -> !pipe.keepsItsAddress())
                .forEach(pipe -> pipe.sever("the address is gone"));
    }

    /** Sends the frame over the newest connection to that peer, and returns whether there is one. */
    boolean inject(NodeId peer, byte[] frame) {
        Optional<Pipe> pipe =
                holder.pipes().stream().filter(each -> each.peer().equals(peer)).reduce((older, newer) -> newer);
        pipe.ifPresent(open -> open.launch(new Bytes(frame)));
        return pipe.isPresent();
    }
}
