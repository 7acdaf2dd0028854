package org.treecast.lab.bench.ends;

import java.io.IOException;
import java.util.List;
import org.jgroups.BytesMessage;
import org.jgroups.JChannel;
import org.jgroups.Message;
import org.jgroups.Receiver;
import org.jgroups.Version;

/** A member of a JGroups cluster, set up by {@code jgroups.xml}. Its arguments: its own port and the sender's. */
public final class JGroupsEnd implements SendingEnd {
    private final JChannel channel;

    JGroupsEnd(List<String> args) throws Exception {
        channel = open(args).setDiscardOwnMessages(true).connect("bench");
    }

    public static String describe() {
        return Version.printVersion()
                + ", not encrypted: after its tcp.xml, with tcp_nodelay, 8 MB of credits and a bundler"
                + " queue that holds them all; parallel collector, 512 MiB to start";
    }

    static Verifier listen(List<String> args) throws Exception {
        var verifier = new Verifier(1);
        open(args)
                .setReceiver(new Receiver() {
                    @Override
                    public void receive(Message message) {
                        verifier.accept(message.getArray(), message.getOffset(), message.getLength());
                    }
                })
                .connect("bench");
        return verifier;
    }

    @Override
    public void send(byte[] message) throws IOException {
        try {
            // JGroups keeps the array until all have it.
            channel.send(new BytesMessage(null, message.clone()));
        } catch (Exception e) {
            throw new IOException(e);
        }
    }

    private static JChannel open(List<String> args) throws Exception {
        System.setProperty("bench.port", args.get(0));
        System.setProperty("bench.first", args.get(1));
        return new JChannel("org/treecast/lab/bench/ends/jgroups.xml");
    }
}
