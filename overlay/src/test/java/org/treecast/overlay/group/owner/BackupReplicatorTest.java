package org.treecast.overlay.group.owner;

import static org.assertj.core.api.Assertions.assertThat;
import static org.treecast.overlay.env.TestEnvironment.id;
import static org.treecast.overlay.group.GroupSamples.claim;

import java.util.List;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.treecast.overlay.wire.Message.Replica;
import org.treecast.overlay.wire.RecordingMessenger;

/** Host 1 owns the group, and hosts 2 and 3 are its backups. Each has been sent the whole table. */
class BackupReplicatorTest {
    private final TableRig rig = new TableRig();
    private final RecordingMessenger messenger = new RecordingMessenger();
    private final BackupReplicator replicator = new BackupReplicator(messenger, rig.table);

    @BeforeEach
    void appointBackups() {
        rig.children(1, 2, 3);
        rig.children(2, 4, 5);
        replicator.appoint();
        replicate();
    }

    private boolean replicate() {
        return replicator.replicate(claim(1, 1, 2, 3));
    }

    private List<Replica> sentTo(int host) {
        return messenger.posted.stream()
                .filter(each -> each.to().equals(id(host)))
                .map(each -> (Replica) each.message())
                .toList();
    }

    @Test
    void changesGatherWhileOneBackupsLinkIsBusyAndTheOtherBackupIsNotKeptWaiting() {
        messenger.backedUp.add(id(2));
        for (int member : new int[] {4, 5, 4}) {
            replicator.onChanged(rig.member(member));
            assertThat(replicate()).isTrue();
        }
        messenger.backedUp.clear();
        assertThat(replicate()).isFalse();

        assertThat(sentTo(2)).extracting(Replica::serial).containsExactly(1L, 2L);
        assertThat(sentTo(2).get(1).rows())
                .extracting(row -> row.contact().id())
                .containsExactly(id(4), id(5));
        assertThat(sentTo(3)).extracting(Replica::serial).containsExactly(1L, 2L, 3L, 4L);
    }

    @Test
    void aResponseDoesNotSpeakOfAReplicaThatItWouldOvertake() {
        replicator.onChanged(rig.member(4));
        replicate();
        messenger.backedUp.add(id(2));

        assertThat(replicator.serialFor(rig.member(2))).isEqualTo(1);
        assertThat(replicator.serialFor(rig.member(3))).isEqualTo(2);
    }

    @Test
    void aBackupThatAsksWhileItsTableIsOnTheWayIsNotSentAnother() {
        messenger.backedUp.add(id(2));
        replicator.onOutOfStep(rig.member(2));
        replicator.onOutOfStep(rig.member(3));
        messenger.backedUp.clear();
        replicate();

        assertThat(sentTo(2)).hasSize(1);
        assertThat(sentTo(3)).extracting(Replica::whole).containsExactly(true, true);
    }
}
