package org.treecast.overlay.directory;

import static org.assertj.core.api.Assertions.assertThat;
import static org.treecast.overlay.env.Nanos.seconds;

import java.util.Optional;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.treecast.overlay.env.StubPlatform;
import org.treecast.overlay.env.TestEnvironment;
import org.treecast.overlay.wire.Bytes;
import org.treecast.overlay.wire.DirectoryRecord;
import org.treecast.overlay.wire.SignedRecord;

class RecordSetTest {
    private static final Optional<Bytes> OLD = Optional.of(new Bytes(new byte[] {1}));
    private static final Optional<Bytes> NEW = Optional.of(new Bytes(new byte[] {2}));

    private final StubPlatform platform = new StubPlatform();
    private final TestEnvironment test = platform.test;
    private final RecordSigner writer = new RecordSigner(platform.env, 1);
    private final RecordSet records = new RecordSet(platform.env, writer);

    @AfterEach
    void invariantsHold() {
        records.checkInvariants();
    }

    @Test
    void theNewestVersionOfASlotWinsInWhateverOrderTheyCome() {
        SignedRecord first = write("slot", OLD);
        SignedRecord second = write("slot", NEW);

        assertThat(add(second)).isTrue();
        assertThat(add(first)).isFalse();

        assertThat(records.entries()).containsExactly(second.entry());
    }

    @Test
    void eachSlotHasItsOwnRecord() {
        add(write("one", OLD));
        add(write("two", OLD));

        assertThat(records.entries()).extracting(DirectoryRecord::slot).containsExactly("one", "two");
    }

    @Test
    void ofTwoRunsOfAWriterTheOneRenewedLastWins() {
        SignedRecord beforeRestart = write("slot", OLD);
        SignedRecord afterRestart =
                new RecordSigner(platform.env, 2).write("key", "slot", NEW).signed();
        add(beforeRestart);

        test.advance(seconds(10));
        add(afterRestart);
        records.add(beforeRestart, RecordSet.LEASE - seconds(10));

        assertThat(records.entries()).containsExactly(afterRestart.entry());
    }

    @Test
    void aWithdrawalHidesTheRecordAndIsPassedOn() {
        add(write("slot", OLD));

        add(write("slot", Optional.empty()));

        assertThat(records.entries()).isEmpty();
        assertThat(records.leases()).hasSize(1);
    }

    @Test
    void aRecordExpiresUnlessItsVersionIsRenewed() {
        SignedRecord kept = write("kept", OLD);
        SignedRecord lapsed = write("lapsed", OLD);
        add(kept);
        add(lapsed);

        test.advance(RecordSet.LEASE / 2);
        assertThat(records.extend(platform.env.self(), "kept", kept.entry().version()))
                .isTrue();
        assertThat(records.extend(platform.env.self(), "lapsed", lapsed.entry().version() + 1))
                .isFalse();
        test.advance(RecordSet.LEASE / 2);

        assertThat(records.expire()).isTrue();
        assertThat(records.entries()).containsExactly(kept.entry());
    }

    @Test
    void aRecordWithAWrongSealIsCountedAndDropped() {
        assertThat(add(new SignedRecord(write("slot", OLD).entry(), Bytes.NONE)))
                .isFalse();

        assertThat(test.counter("records_forged")).isOne();
    }

    private SignedRecord write(String slot, Optional<Bytes> value) {
        return writer.write("key", slot, value).signed();
    }

    private boolean add(SignedRecord record) {
        return records.add(record, RecordSet.LEASE);
    }
}
