package org.treecast.overlay.gateway;

import static org.treecast.overlay.env.Nanos.millis;

import io.netty.buffer.ByteBuf;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.treecast.overlay.app.Receiver;
import org.treecast.overlay.env.Alarm;
import org.treecast.overlay.env.Counters;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.gateway.lan.IpHeader;
import org.treecast.overlay.gateway.lan.Lan;
import org.treecast.overlay.gateway.lan.UdpBroadcasts;
import org.treecast.overlay.stream.GroupStreams;
import org.treecast.overlay.stream.local.Subscription;
import org.treecast.overlay.wire.Channel;
import org.treecast.overlay.wire.MalformedException;

/** Puts one channel's packets on the LANs that want it. Any other packet in the channel's stream is dropped. */
final class LanEgress implements Receiver {
    /** Packets held during a join or a repair are paced in such steps, or they would overrun a listener's socket. */
    private static final long SLOW_START_STEP = millis(1);

    private static final int FIRST_BUDGET = 8;
    private static final int UNPACED = 256;

    private final Environment env;
    private final Channel channel;
    private final List<Lan> lans = new ArrayList<>();
    private final Alarm step;
    private final Counters.Counter emitted;
    private @Nullable Subscription subscription;
    private int budget = UNPACED;
    private int spent;

    LanEgress(Environment env, Channel channel) {
        this.env = env;
        this.channel = channel;
        this.step = new Alarm(env.scheduler(), this::speedUp);
        this.emitted = env.counters().named("lan_packets_out");
    }

    void add(Lan lan) {
        lans.add(lan);
    }

    void remove(Lan lan) {
        lans.remove(lan);
        resume();
    }

    void subscribeTo(GroupStreams streams) {
        if (subscription == null) {
            subscription = streams.subscribe(this, () -> {});
        }
    }

    void startSlowly() {
        budget = FIRST_BUDGET;
        spent = 0;
    }

    void resume() {
        if (subscription != null) {
            subscription.resume();
        }
    }

    void close() {
        step.cancel();
        if (subscription != null) {
            subscription.close();
            subscription = null;
        }
    }

    void emit(IpHeader header, ByteBuf source, int index) {
        for (Lan lan : lans) {
            lan.emit(header, source, index);
            emitted.increment();
        }
    }

    @Override
    public boolean hasRoom() {
        for (Lan lan : lans) {
            if (!lan.hasRoom()) {
                return false;
            }
        }
        return budget >= UNPACED || spent < budget;
    }

    @Override
    public void onMessages(String sender, long first, int count, ByteBuf messages) {
        for (int at = messages.readerIndex();
                at < messages.writerIndex() && !lans.isEmpty();
                at += Integer.BYTES + messages.getInt(at)) {
            onMessage(messages, at + Integer.BYTES, messages.getInt(at));
        }
        if (budget < UNPACED) {
            spent += count;
            step.within(SLOW_START_STEP);
        }
    }

    @Override
    public void onGap(String sender, long first, long last) {
        env.counters().named("tunnel_packets_missed").add(last - first + 1);
    }

    @Override
    public void onEnd(String sender, boolean done) {}

    private void onMessage(ByteBuf messages, int index, int length) {
        try {
            IpHeader header = IpHeader.read(messages, index, length);
            boolean addressed = Channel.isBroadcast(channel.group())
                    ? UdpBroadcasts.belongsTo(channel, header, messages, index)
                            && !header.destination().isMulticast()
                    : header.destination().equals(channel.group());
            if (header.isControl() || !header.source().equals(channel.source()) || !addressed) {
                throw new MalformedException("a packet of another channel");
            }
            emit(header, messages, index);
        } catch (MalformedException e) {
            env.count("tunnel_packets_malformed");
        }
    }

    private void speedUp() {
        budget += budget / FIRST_BUDGET;
        spent = 0;
        resume();
    }
}
