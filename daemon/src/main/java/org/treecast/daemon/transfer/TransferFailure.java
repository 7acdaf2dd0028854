package org.treecast.daemon.transfer;

import java.io.IOException;

/** Ends a transfer at one end. The message is one line, fit to be shown, with the cause and the cure. */
public final class TransferFailure extends IOException {
    private static final long serialVersionUID = 1;

    public TransferFailure(String message) {
        super(message);
    }

    public static TransferFailure ownGroupsDenied() {
        return new TransferFailure("the access rules keep this host out of the groups that each push makes for itself;"
                + " put 'allow group=push.*' first in the rules of every daemon");
    }
}
