package org.treecast.overlay.event;

/** Trouble in delivering a group's messages. */
public sealed interface StreamEvent extends NodeEvent {
    String group();

    record MemberLeftBehind(String group, String member) implements StreamEvent {
        @Override
        public String text() {
            return "Group " + group + ": " + member + " cannot keep up, and will miss messages";
        }

        @Override
        public boolean isWarning() {
            return true;
        }
    }
}
