package org.treecast.lab.sim;

/** What one host has put on the wire. */
public final class Traffic {
    private long dataBytes;
    private long controlBytes;
    private long controlFrames;

    void record(byte[] frame) {
        if (frame[0] == 0) {
            dataBytes += frame.length;
        } else {
            controlBytes += frame.length;
            controlFrames++;
        }
    }

    public long dataBytes() {
        return dataBytes;
    }

    public long controlBytes() {
        return controlBytes;
    }

    public long controlFrames() {
        return controlFrames;
    }

    public void reset() {
        dataBytes = 0;
        controlBytes = 0;
        controlFrames = 0;
    }
}
