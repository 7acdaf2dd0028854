package org.treecast.daemon.transfer.push;

import java.util.List;
import org.treecast.daemon.transfer.protocol.ReceiverOutcome;

/**
 * @param bytes the sizes of all the files
 * @param sentBytes all that went to the data group, manifests included
 * @param missingHosts how many of the hosts that were waited for did not come; if any, nothing was sent
 */
public record PushResult(
        long files,
        long bytes,
        long sentBytes,
        int missingHosts,
        List<SourceFiles.SourceFault> faults,
        List<ReceiverOutcome> receivers) {}
