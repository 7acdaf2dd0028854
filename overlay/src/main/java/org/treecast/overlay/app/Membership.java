package org.treecast.overlay.app;

/** One reason for this daemon to be in a group. It leaves when none remains. */
public interface Membership {
    /** Says that the receiver has room again. */
    void resume();

    /** Says that the receiver has read some of what it was handed, and so has not stalled. */
    default void onReading() {}

    /** Says that a receiver which {@link Receiver#confirms} is still at work on its verdicts, and has not stalled. */
    default void onWorking() {}

    /** Gives the verdict of a receiver that {@link Receiver#confirms}. It may refuse a stream before its end. */
    default void confirm(String sender, boolean taken) {}

    /** Ends it. Neither the listener nor the receiver hears anything more. */
    void close();

    /** What becomes of a membership. */
    interface Listener {
        /** Whatever is sent from now on reaches the receiver, which has been handed nothing before this call. */
        void onJoined(GroupInfo group);

        /** Whether to go on looking for a group that does not exist, and that this daemon may not found. */
        default boolean awaitsFounding() {
            return false;
        }

        /** The group's ID or settings changed, by a merge or a create. */
        default void onChanged(GroupInfo group) {}

        /** The group was deleted. {@link #onEnded} follows once the receiver has had what the daemon holds. */
        default void onEnding() {}

        /**
         * The join failed; or later the group was deleted ({@code NO_GROUP}), or the receiver fell hopelessly behind.
         */
        void onEnded(Refusal reason);
    }
}
