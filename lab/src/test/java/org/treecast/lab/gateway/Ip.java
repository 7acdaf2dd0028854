package org.treecast.lab.gateway;

import org.treecast.config.IpAddress;
import org.treecast.config.IpPrefix;

/** The addresses that the stories use, in either version of IP. */
public enum Ip {
    V4,
    V6;

    /** Host 1 of a site is its gateway. */
    public IpAddress host(int site, int host) {
        return IpAddress.parse(this == V4 ? "10.78." + site + "." + host : "fd78:" + site + "::" + host);
    }

    public IpPrefix onLan(int site, int host) {
        return new IpPrefix(host(site, host), this == V4 ? 24 : 64);
    }

    /** What a host speaks IGMP, MLD and PIM from. */
    public IpAddress voice(int site, int host) {
        return this == V4 ? host(site, host) : IpAddress.parse("fe80::" + site + ":" + host);
    }

    public IpAddress anySource(int number) {
        return IpAddress.parse(this == V4 ? "239.1." + number / 256 + "." + number % 256 : "ff1e::1:" + number);
    }

    public IpAddress sourceSpecific(int number) {
        return IpAddress.parse(this == V4 ? "232.1.1." + number : "ff3e::8000:" + number);
    }

    public IpAddress mdns() {
        return either("224.0.0.251", "ff02::fb");
    }

    public IpAddress ssdp() {
        return either("239.255.255.250", "ff05::c");
    }

    IpAddress either(String v4, String v6) {
        return IpAddress.parse(this == V4 ? v4 : v6);
    }
}
