package org.treecast.daemon;

import java.util.List;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.treecast.config.GatewaySettings;
import org.treecast.config.LogSettings;
import org.treecast.config.Operations;
import org.treecast.config.Settings;
import org.treecast.daemon.loop.Loop;
import org.treecast.overlay.Node;

/** Applies the settings that can change while a daemon runs: peers, policy and access rules. */
record SettingsReload(Loop loop, Node node, Settings atStart) {
    private static final Logger LOG = LoggerFactory.getLogger(SettingsReload.class);

    void apply(Settings changed) {
        loop.run(() -> {
            node.reconfigure(changed.overlay().peers(), changed.operations().access(), changed.gateway());
            loop.counters().named("reloads").increment();
        });
        LOG.info("Reloaded the peers, the policy and the access rules");
        if (!fixedPartOf(changed).equals(fixedPartOf(atStart))
                || (changed.gateway().isGateway() && !atStart.gateway().isGateway())) {
            LOG.warn("Other settings have changed too; restart the daemon to apply them");
        }
    }

    /** The settings with all that a reload may change blanked out, so that the rest can be compared. */
    private static Settings fixedPartOf(Settings all) {
        Operations given = all.operations();
        return new Settings(
                all.overlay().withPeers(List.of()),
                all.listen(),
                all.key(),
                all.state(),
                all.socket(),
                all.gateway().withPolicyOf(GatewaySettings.NONE),
                new Operations(
                        List.of(),
                        given.socketMode(),
                        given.socketGroup(),
                        given.http(),
                        given.httpHosts(),
                        LogSettings.DEFAULTS,
                        given.etcd(),
                        given.proxy()));
    }
}
