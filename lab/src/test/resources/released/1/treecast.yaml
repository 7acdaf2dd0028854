name: old
listen: 127.0.0.1:0
peer: [127.0.0.1:9]
advertise: 127.0.0.1:9
key: network.key
state: .
socket: old.sock
link: tcp
fanout: 4
stall-timeout: 5s
max-lag: 2s
history: 64MiB
window: 1MiB
max-owned: 10
mesh: static
capture-hops: 2
capture-detour: 10ms
lan: []
lan-prefix: 10.1.0.0/16
max-tunnels: 2
send: deny site=guest
receive: allow group=239.0.0.0/8
local-group: 224.0.0.251
transit: no
prefer-transit: hub
access: deny join,send host=guest-* group=secret
socket-mode: 600
http: 0
http-host: old.example.org
log-format: text
log-level: info
directory: embedded
