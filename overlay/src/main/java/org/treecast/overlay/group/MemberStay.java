package org.treecast.overlay.group;

import org.jspecify.annotations.Nullable;
import org.treecast.overlay.app.GroupInfo;
import org.treecast.overlay.app.Membership;
import org.treecast.overlay.app.Receiver;
import org.treecast.overlay.app.Refusal;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.stream.local.Subscription;

/** A {@link Membership}, with or without a receiver. */
class MemberStay extends LocalMembership implements Membership {
    private final @Nullable Receiver receiver;
    private final Listener listener;
    private @Nullable Subscription subscription;

    MemberStay(Environment env, Object spelling, boolean patient, @Nullable Receiver receiver, Listener listener) {
        super(env, spelling, patient);
        this.receiver = receiver;
        this.listener = listener;
    }

    @Override
    public boolean receives() {
        return receiver != null;
    }

    @Override
    public boolean onNotFounded() {
        renewPatience();
        return listener.awaitsFounding();
    }

    @Override
    public void onJoined(Group group) {
        super.onJoined(group);
        if (receiver != null) {
            subscription = group.streams.subscribe(
                    receiver,
                    () -> onEnded(new Refusal(
                            Refusal.Code.LIMIT,
                            "this receiver is thousands of senders behind; join again, and keep reading")));
        }
        listener.onJoined(group.title.descriptor().info());
    }

    @Override
    public void onChanged(GroupInfo info) {
        listener.onChanged(info);
    }

    @Override
    public void onGroupClosed(Refusal reason) {
        if (subscription != null && !isOver() && reason.code() == Refusal.Code.NO_GROUP) {
            listener.onEnding();
            subscription.drain(() -> onEnded(reason));
        } else {
            onEnded(reason);
        }
    }

    @Override
    public void onReading() {
        if (subscription != null) {
            subscription.onReading();
        }
    }

    @Override
    public void onWorking() {
        if (subscription != null) {
            subscription.onWorking();
        }
    }

    @Override
    public void confirm(String sender, boolean taken) {
        if (subscription != null) {
            subscription.confirm(sender, taken);
        }
    }

    @Override
    void report(Refusal reason) {
        listener.onEnded(reason);
    }

    @Override
    void leave() {
        super.leave();
        if (subscription != null) {
            subscription.close();
        }
    }

    @Override
    public void resume() {
        if (subscription != null) {
            subscription.resume();
        }
    }

    @Override
    public void close() {
        leave();
    }
}
