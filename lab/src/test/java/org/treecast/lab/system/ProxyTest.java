package org.treecast.lab.system;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.treecast.client.Treecast;
import org.treecast.daemon.loop.Natives;

class ProxyTest extends SystemTest {
    @AutoClose
    private LoopbackProxy proxy;

    @BeforeEach
    void startHubAndProxy() throws Exception {
        proxy = new LoopbackProxy("ann:s3cret@1");
        cluster.start("hub");
    }

    @ParameterizedTest
    @CsvSource({"http, WHERE_PRESENT", "socks5, WHERE_PRESENT", "http, NONE"})
    void aDaemonLinksByANameThatOnlyItsProxyKnowsAndAgainAfterTheProxyDropsIt(String scheme, Natives natives)
            throws Exception {
        String hub = LoopbackProxy.NAME + ":" + cluster.address("hub").port();
        cluster.using(natives).with("proxy=" + scheme + "://ann:s3cret%401@" + proxy.address(), "peer=" + hub);
        cluster.launch(cluster.settings("inside"));
        cluster.awaitLink("inside");

        assertThat(cluster.status("inside").at("/links/0/address").asText()).isEqualTo(hub);
        assertCarries("in", "hub", "inside");
        proxy.dropTunnels();
        assertCarries("out", "inside", "hub");
    }

    @ParameterizedTest
    @CsvSource({
        "http://ann:s3cret-2@PROXY, hub.invalid:1, wants another user and password",
        "socks5://ann:s3cret-2@PROXY, hub.invalid:1, wants another user and password",
        "http://PROXY, hub.invalid:1, wants a user and password",
        "http://ann:s3cret@1@PROXY, hub.invalid:1, did not connect to it (502 Bad Gateway)",
        "socks5://ann:s3cret@1@PROXY, 127.0.0.1:1, did not connect to it (CONNECTION_REFUSED)",
        "http://ann:s3cret@1@127.0.0.1:1, hub.invalid:1, cannot be reached"
    })
    void whatGoesWrongIsPutDownToTheProxyAndNeverShowsThePassword(String url, String peer, String cause)
            throws Exception {
        cluster.with("proxy=" + url.replace("PROXY", proxy.address()), "peer=" + peer);
        cluster.launch(cluster.settings("inside"));
        Treecast inside = cluster.connect("inside");

        Cluster.eventually().until(inside::doctor, findings -> findings.contains(cause));

        assertThat(List.of(inside.doctor(), inside.status(), inside.events(0, false)))
                .allSatisfy(text -> assertThat(text).contains("the proxy ").doesNotContain("s3cret"));
    }
}
