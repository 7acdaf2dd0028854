package org.treecast.daemon;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.treecast.config.EtcdSettings;
import org.treecast.config.HostPort;
import org.treecast.config.LinkMode;
import org.treecast.config.Problem;
import org.treecast.config.Settings;
import org.treecast.daemon.api.ApiServer;
import org.treecast.daemon.etcd.EtcdStore;
import org.treecast.daemon.keys.Identity;
import org.treecast.daemon.lan.LanGateway;
import org.treecast.daemon.link.PeerPort;
import org.treecast.daemon.loop.Loop;
import org.treecast.daemon.state.StateFolder;

/**
 * Finds what would keep a daemon from starting, short of a port that is in use. It writes, locks and dials nothing, so
 * it can run beside the daemon that has these settings.
 */
public final class StartCheck {
    private interface Step {
        void run() throws Problem;
    }

    private StartCheck() {}

    public static List<Problem> problemsWith(Settings settings) {
        List<Problem> problems = new ArrayList<>();
        Path key = settings.key() == null ? OwnNetwork.existingKey(settings.state()) : settings.key();
        EtcdSettings etcd = settings.operations().etcd();
        try (Loop loop = Loop.start()) {
            for (Step step : List.<Step>of(
                    () -> Identity.check(settings.state(), key),
                    () -> StateFolder.check(settings.state()),
                    () -> PeerPort.check(
                            loop, settings.listen(), settings.overlay().link()),
                    () -> checkPorts(
                            settings.listen(),
                            settings.operations().http(),
                            settings.overlay().link()),
                    () -> ApiServer.check(settings.socket(), settings.operations()),
                    () -> LanGateway.check(loop, settings.gateway()),
                    () -> {
                        if (etcd != null) {
                            EtcdStore.check(etcd);
                        }
                    })) {
                try {
                    step.run();
                } catch (Problem problem) {
                    problems.add(problem);
                }
            }
        }
        return problems;
    }

    private static void checkPorts(HostPort listen, @Nullable HostPort http, LinkMode link) throws Problem {
        if (http == null || http.port() == 0 || http.port() != listen.port() || link == LinkMode.UDP) {
            return;
        }
        List<String> hosts = List.of(listen.host(), http.host());
        if (http.equals(listen) || hosts.contains("0.0.0.0") || hosts.contains("::")) {
            throw Problem.usage("listen and http both name port " + http.port() + "; give one of them another");
        }
    }
}
