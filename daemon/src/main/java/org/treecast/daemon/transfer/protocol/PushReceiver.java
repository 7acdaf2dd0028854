package org.treecast.daemon.transfer.protocol;

import java.time.Duration;
import java.util.BitSet;
import org.jspecify.annotations.Nullable;
import org.treecast.daemon.transfer.protocol.PushMessage.Status;
import org.treecast.daemon.transfer.protocol.ReceiverOutcome.Verdict;

/** What the sender knows of one receiver, over all the runs of {@code pull} there. */
final class PushReceiver {
    /** It is taken to be away after this long without a status, or three intervals if that is more. */
    private static final long SILENCE_NS = Duration.ofSeconds(10).toNanos();

    /** A sync may well take longer than a short timeout. */
    private static final long LEAST_STALL_NS = Duration.ofMinutes(1).toNanos();

    /** Manifests and passes that may be sent for it without its lacking any less. */
    private static final int MAX_ATTEMPTS = 30;

    private final String name;
    private final SendLog log;
    private final long timeoutNs;
    private ReceiverPace pace;
    private Status status;
    private String stream;
    private boolean streamOpen = true;
    private long heardNs;
    private long awayFromNs;
    private long progressNs;
    private long earlierBytes;
    private long leastLacking = Long.MAX_VALUE;
    private int attempts;

    /** The number of the first message of the last manifest that was sent for this run; 0 if none was. */
    private long manifestAt;

    /** Stands, whatever a later run says. */
    private @Nullable Verdict delivered;

    private @Nullable BitSet need;
    private boolean setAside;

    PushReceiver(String name, String stream, Status status, SendLog log, long timeoutNs, long nowNs) {
        this.name = name;
        this.stream = stream;
        this.status = status;
        this.log = log;
        this.timeoutNs = timeoutNs;
        pace = new ReceiverPace(log);
        progressNs = nowNs;
    }

    void onStatus(String from, Status news, long intervalNs, long nowNs) {
        boolean newRun = !from.equals(stream);
        if (newRun) {
            stream = from;
            pace = new ReceiverPace(log);
            manifestAt = 0;
            need = null;
        }
        boolean advanced = news.phase().isLocal()
                ? news.work() != status.work()
                : news.position() != status.position() || news.position() >= log.last();
        if (newRun || advanced || setAside || news.phase() != status.phase()) {
            progressNs = nowNs;
        }
        if (news.receivedBytes() < status.receivedBytes()) {
            earlierBytes += status.receivedBytes();
        }
        status = news;
        streamOpen = true;
        heardNs = nowNs;
        awayFromNs = nowNs + Math.max(SILENCE_NS, 3 * intervalNs);
        if (!setAside) {
            pace.onTaken(
                    news.position(), nowNs - Duration.ofMillis(news.ageMs()).toNanos());
        }
        if (news.phase() == ReceiverPhase.RECEIVING && news.lackingBytes() < leastLacking) {
            leastLacking = news.lackingBytes();
            attempts = 0;
        } else if (news.phase() == ReceiverPhase.WHOLE) {
            delivered = Verdict.WHOLE;
        } else if (news.phase() == ReceiverPhase.PARTIAL && delivered == null) {
            delivered = Verdict.PARTIAL;
        }
    }

    void onStreamEnd() {
        streamOpen = false;
    }

    void onManifestSent() {
        manifestAt = log.last() + 1;
        attempts++;
    }

    void onPassBegun() {
        attempts++;
    }

    String name() {
        return name;
    }

    String stream() {
        return stream;
    }

    Status status() {
        return status;
    }

    ReceiverPace pace() {
        return pace;
    }

    /** What it asked for in the pass that is being prepared or sent. */
    @Nullable
    BitSet need() {
        return need;
    }

    void setNeed(@Nullable BitSet blocks) {
        need = blocks;
    }

    boolean isDone() {
        return delivered != null;
    }

    boolean isSetAside() {
        return setAside;
    }

    /** It misses messages meanwhile, so its pace is measured anew afterwards. */
    void setAside(boolean aside) {
        if (aside != setAside) {
            setAside = aside;
            pace = new ReceiverPace(log);
        }
    }

    boolean isAway(long nowNs) {
        return !streamOpen || nowNs - awayFromNs > 0;
    }

    /** Whether it is in the data group, or about to be, and still worth serving. */
    boolean isListening(long nowNs) {
        return status.phase().listens() && !setAside && !isAway(nowNs) && !isStalled();
    }

    /** A status that was written before the last manifest reached it says nothing of that manifest. */
    boolean wantsManifest(long nowNs) {
        return status.phase() == ReceiverPhase.ASKING && status.position() >= manifestAt && isListening(nowNs);
    }

    /** Null while it is waited for. */
    @Nullable
    Verdict verdict(long nowNs) {
        if (delivered != null) {
            return delivered;
        } else if (status.phase() == ReceiverPhase.FAILED) {
            return Verdict.FAILED;
        } else if (isStalled()) {
            return Verdict.STALLED;
        }
        return isAway(nowNs) && nowNs - heardNs >= timeoutNs ? Verdict.LOST : null;
    }

    private boolean isStalled() {
        return attempts > MAX_ATTEMPTS || heardNs - progressNs >= Math.max(timeoutNs, LEAST_STALL_NS);
    }

    ReceiverOutcome outcome(Verdict verdict) {
        String cause = switch (verdict) {
            case WHOLE, SILENT -> "";
            case PARTIAL -> "it has all but what changed or could not be read here; push again";
            case FAILED -> status.cause();
            case LOST -> "its pull or its daemon stopped, or was cut off, and did not come back in time; push again";
            case STALLED ->
                status.phase() == ReceiverPhase.QUEUED
                        ? "another push, or the command after one, holds these names there; push again when it ends"
                        : "it makes no progress; check its disk and what pull says there, and push again";
        };
        return new ReceiverOutcome(
                name, status.daemonId(), status.folder(), verdict, earlierBytes + status.receivedBytes(), cause);
    }
}
