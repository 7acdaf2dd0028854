package org.treecast.overlay.event;

/**
 * Something that happened at this daemon. Each kind is a record of strings, numbers and booleans, and hosts go by their
 * names. The names of a record and of its components are its kind and its fields in JSON, so they must not change.
 */
public sealed interface NodeEvent permits LinkEvent, GroupEvent, StreamEvent, GatewayEvent {
    /** One sentence that needs no other to make sense, without a full stop. */
    String text();

    /** Whether it is a fault that an operator may have to look into. */
    default boolean isWarning() {
        return false;
    }
}
