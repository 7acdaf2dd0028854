package org.treecast.daemon.transfer.push;

/** What a push shows while it runs. Any thread may call. */
public interface PushListener {
    /** What it does or waits for, in place of sending; else "". */
    void onActivity(String text);

    void onSent(long bytes);

    void onRemaining(long bytes);

    void onWarning(String text);
}
