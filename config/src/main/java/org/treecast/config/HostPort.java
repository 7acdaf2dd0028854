package org.treecast.config;

/** Where a daemon listens: an IP literal or a DNS name, and a port. IPv6 literals are held without brackets. */
public record HostPort(String host, int port) {
    @Override
    public String toString() {
        return (host.indexOf(':') >= 0 ? "[" + host + "]" : host) + ":" + port;
    }
}
