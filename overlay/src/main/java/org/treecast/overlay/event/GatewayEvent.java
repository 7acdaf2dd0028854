package org.treecast.overlay.event;

/** A change at this daemon's LAN gateway. */
public sealed interface GatewayEvent extends NodeEvent {
    record TunnelCreated(String peer) implements GatewayEvent {
        @Override
        public String text() {
            return "Tunnel to " + peer + " created";
        }
    }
}
