package org.treecast.daemon.transfer.pull;

/** What a pull tells its user. Any thread may call. */
public interface PullListener {
    /** @param names of what the push holds, fit to be shown */
    void onReceiving(String sender, String names, long lackingBytes);

    void onWhole(String sender, String names, long receivedBytes);

    void onWarning(String text);
}
