package org.treecast.daemon.transfer.pull;

/** What a pull tells its user. Any thread may call. */
public interface PullListener {
    /** It has joined the group, for the first time or after its daemon was away. */
    void onReady(String group, String folder);

    /** @param names of what the push holds, fit to be shown */
    void onReceiving(String sender, String names, long lackingBytes);

    /** @param deleted the files, folders and links that a mirror has deleted */
    void onWhole(String sender, String names, long receivedBytes, long deleted);

    void onWarning(String text);
}
