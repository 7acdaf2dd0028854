# Settings for `treecast daemon --config treecast.yaml`. JSON with the same keys works too.
# Each key is also an option, such as --fanout 4, which beats this file, and a variable, such as TREECAST_FANOUT, which
# does not. `treecast daemon --config treecast.yaml --check` says what is wrong, and starts nothing.
# Relative paths start at this file's folder. The values that are not commented out are the defaults.

# What other daemons and people call this one. By default, the host's name.
#name: studio

# Where other daemons reach this one, over UDP and TCP. A port alone means every address.
listen: 7417

# Daemons to start from. Any one that answers is enough, and this daemon's own address is ignored,
# so every host can have the same list. A name stands for all its addresses. IPv6 addresses need quotes.
#peer:
#  - hub.example.org
#  - 192.0.2.1:7417
#  - "[2001:db8::1]:7417"

# Further addresses at which others can dial this daemon, such as a port forwarded by a router.
#advertise:
#  - studio.example.org:7417

# The network key from `treecast keygen`, or this host's credential from `treecast invite`.
# By default, a network key is made in the state folder.
#key: network.key

# Holds this daemon's identity, created groups and standing joins.
# By default ~/.local/state/treecast, or /var/lib/treecast for root.
#state: /var/lib/treecast

# The local API. Commands and applications find another path than the default through TREECAST_SOCKET.
#socket: /run/treecast/daemon.sock

# udp is QUIC, tcp is TLS, and auto takes whichever suits each path.
link: auto

# Most children in one group. Each costs this host one more copy of the stream on its uplink.
fanout: 8

# The most that this daemon sends over all links, as in 800kbit, 25Mbit or 3MB/s. Trees plan with it from the start.
# By default there is no limit, and the daemon measures what its uplink carries.
#uplink: 25Mbit

# A proxy through which other daemons are dialled: http:// for CONNECT, or socks5://. Links then use only TCP.
# Put any USER:PASSWORD@ before the host, and then keep this file from other users.
#proxy: http://proxy.example.org:3128

# Whether this host pays by the byte. It then relays only if no other can, and is nearly silent while nothing flows.
metered: no

# How long a reliable group waits for a member that makes no progress, before it leaves it behind.
stall-timeout: 10s

# How far a member of a live group may fall behind before it skips ahead.
max-lag: 5s

# Most memory held for repairs, over all groups. By default 256MiB, or less on a small host.
#history: 256MiB

# Most that a reliable sender may be ahead of the slowest member. Raise it for fast paths with long delays.
# By default 8MiB, or half a smaller history.
#window: 8MiB

# Groups owned past which new ones are passed to a lighter member.
max-owned: 1000

# For lcp, la-lcp and bloom groups: auto, or static to route only over links that a peer setting names at either end.
mesh: auto

# For capture groups: the routers towards the source at which this daemon captures joins, and the longest detour that a
# parent may add where traces show no routers.
capture-hops: 3
capture-detour: 20ms

# Interfaces whose IP multicast this daemon carries to and from other sites.
# docs/reference/gateway.md explains the settings from here down to forwarder-address.
#lan:
#  - eth1

# Addresses of this site beyond those of the interfaces, such as the networks behind its router.
#lan-prefix:
#  - 10.1.0.0/16

# Whether this gateway may be its LANs' IGMP and MLD querier. Say no where an IGMP proxy must keep that role.
querier: yes

# Most sites that this gateway feeds directly. Further ones are sent to transit sites.
max-tunnels: 64

# What other sites may get, and what is taken from them. The first rule that matches decides.
# What matches none is allowed, unless the list has an allow rule.
#send:
#  - deny site=guest
#  - allow source=10.1.0.0/16 group=239.1.0.0/16
#receive:
#  - deny group=239.9.0.0/16

# Groups that cross whatever their scope and TTL, whether or not a host listens. Both sites must list them.
# These are mDNS and SSDP.
#local-group:
#  - 224.0.0.251
#  - 239.255.255.250

# UDP ports whose IPv4 broadcasts cross. Both sites must list them. This one is BACnet's.
#broadcast-port:
#  - 47808

# A latency for each range of groups. The longest prefix wins. Give every gateway the same ranges.
#group-latency:
#  - 239.1.0.0/16=200ms
#  - ff3e::/16=400ms

# Whether this site passes other sites' channels on. By default it does if it has a LAN, and is not metered.
#transit: no

# Transit sites to offer, and to try, before others.
#prefer-transit:
#  - hub

# A program, with its first arguments, that forwards in place of the daemon; and where its tunnels end.
#forwarder:
#  - /usr/local/sbin/vxlan-forwarder
#forwarder-address: 192.0.2.1

# Who may create, join or send to which groups. Give every daemon the same rules. The first that matches decides.
# What matches none is allowed, unless a rule allows it to somebody else. See docs/reference/security.md.
#access:
#  - allow join host=desk-*,feed group=quotes.*
#  - allow create,send host=feed group=quotes.*

# Which users may connect to the local API: by default, the daemon's user and group.
socket-mode: 660
#socket-group: video

# The dashboard, /metrics, /healthz and /readyz. A port alone is on loopback. There is no password.
#http: 7418

# Names by which browsers may ask for the dashboard, beyond addresses and localhost.
#http-host:
#  - studio.example.org

# text or json; and debug, info, warn or error.
log-format: text
log-level: info

# Where the directory is kept: among the daemons (embedded), or in etcd. With etcds, the connection uses TLS.
#directory: etcds://etcd1.example.org:2379,etcd2.example.org:2379
#directory-ca: etcd-ca.pem
#directory-cert: etcd-client.pem
#directory-key: etcd-client.key
