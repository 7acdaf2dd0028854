package org.treecast.overlay.event;

/** A change in a group's owner, members or tree. */
public sealed interface GroupEvent extends NodeEvent {
    String group();

    record OwnerChanged(String group, String owner, String previous) implements GroupEvent {
        @Override
        public String text() {
            return "Group " + group + ": " + owner + " is now the owner, in place of " + previous;
        }
    }
}
