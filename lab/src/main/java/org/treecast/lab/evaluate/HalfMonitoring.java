package org.treecast.lab.evaluate;

import static java.util.Objects.requireNonNull;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import io.netty.buffer.UnpooledByteBufAllocator;
import java.lang.reflect.RecordComponent;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Random;
import java.util.Set;
import java.util.stream.Stream;
import org.treecast.lab.sim.Fabric;
import org.treecast.lab.sim.Host;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.env.Signer;
import org.treecast.overlay.wire.Bytes;
import org.treecast.overlay.wire.Codec;
import org.treecast.overlay.wire.Contact;
import org.treecast.overlay.wire.Frame.Routed;
import org.treecast.overlay.wire.Message;
import org.treecast.overlay.wire.Message.Join;
import org.treecast.overlay.wire.Message.Probe;
import org.treecast.overlay.wire.Message.Response;
import org.treecast.overlay.wire.MonitorList;
import org.treecast.overlay.wire.Report;
import org.treecast.overlay.wire.SignedMessage;
import org.treecast.overlay.wire.SignedMessage.Stamp;

/**
 * Stands for OMP's half monitor lists, which no setting gives. Each daemon gets a random half of the others; the rest
 * are struck from the lists that it is sent, and from the delays that it reports, except for its parent's. What an
 * owner measures itself never crosses the wire, and stays whole.
 */
final class HalfMonitoring implements Fabric.Wiretap {
    private static final ByteBufAllocator HEAP = new UnpooledByteBufAllocator(false, true);

    private final Map<NodeId, Set<NodeId>> watched = new HashMap<>();

    HalfMonitoring(List<Host> hosts, Random random) {
        for (Host host : hosts) {
            List<NodeId> others = new ArrayList<>(
                    hosts.stream().filter(other -> other != host).map(Host::id).toList());
            Collections.shuffle(others, random);
            watched.put(host.id(), Set.copyOf(others.subList(0, (others.size() + 1) / 2)));
        }
    }

    @Override
    public byte[] onFrame(Host from, Host to, byte[] frame) {
        if (!(Codec.decodeFrame(Unpooled.wrappedBuffer(frame)) instanceof Routed routed)
                || routed.path().size() > 1) {
            return frame;
        }
        Message message = requireNonNull(Codec.decodeMessage(routed.message()));
        Message halved = halve(message, routed.to());
        if (halved == message) {
            return frame;
        }
        Bytes body = Codec.encode(halved);
        if (!routed.to().equals(to.id())) {
            Stamp stamp = SignedMessage.parse(routed.message()).stamp();
            byte[] seal = from.daemon()
                    .signer()
                    .seal(Signer.Domain.MESSAGE, List.of(SignedMessage.content(routed.to(), stamp, body)))
                    .get(0);
            body = new SignedMessage(body, stamp, new Bytes(seal)).toBytes();
        }
        ByteBuf encoded = Codec.encode(new Routed(routed.to(), routed.path(), body), HEAP);
        byte[] bytes = ByteBufUtil.getBytes(encoded);
        encoded.release();
        return bytes;
    }

    private Message halve(Message message, NodeId addressee) {
        if (message instanceof Join join) {
            return new Join(halve(join.report()));
        }
        if (message instanceof Probe probe) {
            return new Probe(halve(probe.report()));
        }
        if (message instanceof Response response && response.monitors().isPresent()) {
            MonitorList list = response.monitors().get();
            List<Contact> kept = list.contacts().stream()
                    .filter(each -> watches(addressee, each.id()))
                    .toList();
            return with(response, "monitors", Optional.of(with(list, "contacts", kept)));
        }
        return message;
    }

    private Report halve(Report report) {
        return with(
                report,
                "rtts",
                report.rtts().stream()
                        .filter(rtt -> watches(report.contact().id(), rtt.to())
                                || report.parent().equals(Optional.of(rtt.to())))
                        .toList());
    }

    private boolean watches(NodeId member, NodeId other) {
        return requireNonNull(watched.get(member)).contains(other);
    }

    /** A copy with one component changed. These records have up to sixteen, and gain more as the protocol grows. */
    @SuppressWarnings("unchecked")
    private static <R extends Record> R with(R record, String name, Object value) {
        RecordComponent[] parts = record.getClass().getRecordComponents();
        Object[] values = new Object[parts.length];
        try {
            for (int i = 0; i < parts.length; i++) {
                values[i] = parts[i].getAccessor().invoke(record);
            }
            values[Stream.of(parts).map(RecordComponent::getName).toList().indexOf(name)] = value;
            Class<?>[] types = Stream.of(parts).map(RecordComponent::getType).toArray(Class<?>[]::new);
            return (R) record.getClass().getDeclaredConstructor(types).newInstance(values);
        } catch (ReflectiveOperationException e) {
            throw new LinkageError("cannot copy a " + record.getClass(), e);
        }
    }
}
