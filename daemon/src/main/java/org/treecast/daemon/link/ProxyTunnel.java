package org.treecast.daemon.link;

import io.netty.handler.proxy.HttpProxyHandler;
import io.netty.handler.proxy.ProxyConnectException;
import io.netty.handler.proxy.ProxyHandler;
import io.netty.handler.proxy.Socks5ProxyHandler;
import io.netty.util.NetUtil;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import org.treecast.config.HostPort;
import org.treecast.config.ProxyUrl;

/** Asks a proxy for one TCP connection, and says what went wrong if it gives none. */
final class ProxyTunnel {
    private final ProxyUrl proxy;
    private final HostPort peer;

    ProxyTunnel(ProxyUrl proxy, HostPort peer) {
        this.proxy = proxy;
        this.peer = peer;
    }

    /** A name is left for the proxy to look up, since a host that needs one often has no outside DNS. */
    InetSocketAddress destination() {
        InetAddress literal = NetUtil.createInetAddressFromIpAddressString(peer.host());
        return literal == null
                ? InetSocketAddress.createUnresolved(peer.host(), peer.port())
                : new InetSocketAddress(literal, peer.port());
    }

    /** @param at one of the proxy's addresses */
    ProxyHandler newHandler(InetSocketAddress at) {
        boolean anonymous = proxy.user().isEmpty() && proxy.password().isEmpty();
        return switch (proxy.protocol()) {
            case HTTP ->
                anonymous ? new HttpProxyHandler(at) : new HttpProxyHandler(at, proxy.user(), proxy.password());
            case SOCKS5 -> new Socks5ProxyHandler(at, proxy.user(), proxy.password());
        };
    }

    String explainUnresolved() {
        return "the name of the proxy " + proxy + " does not resolve; check its spelling and this host's DNS";
    }

    /** Netty's text lists the protocol and the two addresses before the cause, and never the credentials. */
    String explain(Throwable failure) {
        if (!(failure instanceof ProxyConnectException refusal) || failure.getCause() instanceof IOException) {
            return "the proxy " + proxy + " cannot be reached (" + FailureCauses.describe(failure)
                    + "); check its address, and that it runs";
        }
        String cause = FailureCauses.describe(new IOException(String.valueOf(refusal.getMessage())
                .replaceFirst("(?s)^.*? => [^,]*, (status: )?", "")
                .replaceFirst("\\(\\d+\\)$", "")));
        // Some proxies answer a wrong password with 401.
        if (cause.matches("40[17]\\b.*|.*auth(Status|Method).*")) {
            return "the proxy " + proxy + " wants " + (proxy.user().isEmpty() ? "a" : "another")
                    + " user and password; give them in its URL, as USER:PASSWORD@ before the host";
        }
        return "the proxy " + proxy + " did not connect to it (" + cause + "); check that the daemon runs, that the"
                + " proxy allows port " + peer.port() + ", and that it is of the kind that its URL says";
    }
}
