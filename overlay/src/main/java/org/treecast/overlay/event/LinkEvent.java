package org.treecast.overlay.event;

/** A change in a link to another daemon. */
public sealed interface LinkEvent extends NodeEvent {
    record LinkUp(String peer, String transport, String address) implements LinkEvent {
        @Override
        public String text() {
            return "Link to " + peer + " is up, over " + transport + " at " + address;
        }
    }
}
