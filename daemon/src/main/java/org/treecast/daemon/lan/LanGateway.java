package org.treecast.daemon.lan;

import com.sun.jna.Platform;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.treecast.config.GatewaySettings;
import org.treecast.config.Problem;
import org.treecast.daemon.loop.LoadFailure;
import org.treecast.daemon.loop.Loop;
import org.treecast.daemon.loop.NativeLibrary;
import org.treecast.daemon.state.ForwarderFile;
import org.treecast.daemon.state.StateFolder;
import org.treecast.overlay.Node;
import org.treecast.overlay.app.ChannelTree;
import org.treecast.overlay.app.Channels;
import org.treecast.overlay.app.Finding;
import org.treecast.overlay.app.GatewayStatus;
import org.treecast.overlay.app.GroupRef;
import org.treecast.overlay.app.Reply;
import org.treecast.overlay.gateway.Gateway;

/** The gateway on this host's interfaces. Its instance methods are for the loop's thread. */
public final class LanGateway implements Channels {
    private static final Duration COMMAND_TIMEOUT = Duration.ofSeconds(10);

    private final Gateway gateway;
    private final @Nullable CommandForwarder forwarder;
    private final List<InterfaceSockets> interfaces = new ArrayList<>();

    /** Reads the state folder, and so is for a thread other than the loop's. */
    public static LanGateway open(Loop loop, Node node, GatewaySettings settings, StateFolder folder) throws Problem {
        GatewaySettings.Command program = settings.forwarder();
        if (program == null) {
            return loop.call(() -> new LanGateway(loop, node, settings, null));
        }
        var file = new ForwarderFile(loop, folder);
        return loop.call(
                () -> new LanGateway(loop, node, settings, new CommandForwarder(loop, program, COMMAND_TIMEOUT, file)));
    }

    private LanGateway(Loop loop, Node node, GatewaySettings settings, @Nullable CommandForwarder forwarder) {
        this.forwarder = forwarder;
        gateway = node.openGateway(settings, forwarder);
        settings.lans().forEach(name -> interfaces.add(new InterfaceSockets(loop, name, gateway)));
    }

    /** Throws if the gateway can never work on this host. A missing interface is no error, since it may yet appear. */
    public static void check(Loop loop, GatewaySettings settings) throws Problem {
        String program =
                settings.forwarder() == null ? "" : settings.forwarder().words().get(0);
        if (program.contains("/") && !Files.isExecutable(Path.of(program))) {
            throw Problem.usage("forwarder: " + program + " cannot be run; check the path, and make it executable");
        }
        if (settings.lans().isEmpty()) {
            return;
        }
        LoadFailure noEpoll = NativeLibrary.EPOLL.failure(loop.natives()).orElse(null);
        if (noEpoll != null) {
            throw Problem.failure("--lan needs epoll's native library, but " + noEpoll);
        }
        if (!Platform.is64Bit()) {
            throw Problem.failure("--lan cannot work in a 32-bit process; use 64-bit Linux and Java");
        }
        try {
            Libc.load();
        } catch (LinkageError e) {
            throw Problem.failure("--lan needs JNA's native library, but " + LoadFailure.of(e));
        }
        int socket = Libc.socket(Libc.AF_PACKET, Libc.SOCK_DGRAM, 0);
        if (socket >= 0) {
            Libc.close(socket);
        } else if (Libc.errno() == Libc.EPERM) {
            throw Problem.failure("--lan needs the capability CAP_NET_RAW;"
                    + " run as root, or grant it: AmbientCapabilities=CAP_NET_RAW in a systemd unit,"
                    + " or --cap-add NET_RAW for a container");
        } else {
            throw Problem.failure("--lan cannot open a packet socket (" + Libc.describe(Libc.errno())
                    + "); allow AF_PACKET in this kernel or sandbox");
        }
    }

    /** Runs {@code done} once the forwarder has been told to remove everything. */
    public void close(Runnable done) {
        gateway.close();
        interfaces.forEach(InterfaceSockets::close);
        if (forwarder == null) {
            done.run();
        } else {
            forwarder.close(done);
        }
    }

    @Override
    public GatewayStatus status() {
        GatewayStatus status = gateway.status();
        List<String> problems = new ArrayList<>(status.problems());
        if (forwarder != null) {
            forwarder.problem().ifPresent(problems::add);
        }
        return new GatewayStatus(status.lans(), status.tunnels(), status.channels(), problems);
    }

    @Override
    public List<Finding> findings() {
        return gateway.findings();
    }

    @Override
    public void tree(GroupRef.IpGroup channel, Reply<ChannelTree> reply) {
        gateway.tree(channel, reply);
    }
}
