package org.treecast.overlay.group.local;

import org.jspecify.annotations.Nullable;
import org.treecast.overlay.app.GroupInfo;
import org.treecast.overlay.app.Membership;
import org.treecast.overlay.app.Receiver;
import org.treecast.overlay.app.Refusal;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.group.election.Ownership;
import org.treecast.overlay.stream.GroupStreams;
import org.treecast.overlay.stream.local.Subscription;

/** A {@link Membership}, with or without a receiver. */
public class AppMembership extends LocalMembership implements Membership {
    private final @Nullable Receiver receiver;
    private final Listener listener;
    private @Nullable Subscription subscription;

    public AppMembership(
            Environment env, Object group, boolean waitsForEver, @Nullable Receiver receiver, Listener listener) {
        super(env, group, waitsForEver);
        this.receiver = receiver;
        this.listener = listener;
    }

    @Override
    public boolean receives() {
        return receiver != null;
    }

    @Override
    public boolean onNotFounded() {
        restartTimeout();
        return listener.awaitsFounding();
    }

    @Override
    public void onJoined(Ownership ownership, GroupStreams streams) {
        super.onJoined(ownership, streams);
        if (receiver != null) {
            subscription = streams.subscribe(
                    receiver,
                    () -> onEnded(new Refusal(
                            Refusal.Code.LIMIT,
                            "this receiver is thousands of senders behind; join again, and keep reading")));
        }
        listener.onJoined(ownership.descriptor().info());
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
    void tellApplication(Refusal reason) {
        listener.onEnded(reason);
    }

    @Override
    public void close() {
        super.close();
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
}
