package org.treecast.overlay.group.election;

import static org.treecast.overlay.env.Nanos.millis;
import static org.treecast.overlay.group.GroupSamples.host;

import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import org.treecast.config.TreeKind;
import org.treecast.overlay.auth.Authenticator;
import org.treecast.overlay.auth.CertifiedPeers;
import org.treecast.overlay.directory.Directory;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.env.StubPlatform;
import org.treecast.overlay.env.TestEnvironment;
import org.treecast.overlay.env.Throttle;
import org.treecast.overlay.group.GroupSamples;
import org.treecast.overlay.group.access.Deletions;
import org.treecast.overlay.group.access.GroupAccess;
import org.treecast.overlay.link.Links;
import org.treecast.overlay.wire.BackupRow;
import org.treecast.overlay.wire.Bytes;
import org.treecast.overlay.wire.Claim;
import org.treecast.overlay.wire.Codec;
import org.treecast.overlay.wire.Contact;
import org.treecast.overlay.wire.DirectoryRecord;
import org.treecast.overlay.wire.GroupDescriptor;
import org.treecast.overlay.wire.Interest;
import org.treecast.overlay.wire.RecordingMessenger;
import org.treecast.overlay.wire.Term;

/** Host 1's part in the election, with a directory, links and a tree that the test controls. */
final class ElectionRig implements Ownership.Listener, OwnerElection.Elector, Directory {
    private final StubPlatform platform = new StubPlatform();

    final TestEnvironment world = platform.test;
    final RecordingMessenger messenger = new RecordingMessenger();
    final List<String> changes = new ArrayList<>();
    final Ownership ownership;
    final OwnerLookup lookup;
    final OwnerElection election;

    List<DirectoryRecord> records = List.of();
    List<NodeId> neighbours = List.of();
    List<BackupRow> inherited = List.of();
    boolean cutOff;
    boolean ownerBusy;
    boolean ownerHeard;
    Optional<Contact> parent = Optional.empty();

    ElectionRig() {
        this(GroupSamples.NEWS);
    }

    ElectionRig(GroupDescriptor proposed) {
        Environment env = platform.env;
        Links links = new Links(env);
        var peers = new CertifiedPeers(env, links, links.revocations());
        var auth = new Authenticator(env, links, peers, messenger);
        var access = new GroupAccess(env, messenger, peers, auth.certificateFetcher(), TreeKind.BLOOM::equals);
        var directory = new GroupRecords(env, this, access, new Deletions(env, links, messenger, peers));
        ownership = new Ownership(env, () -> host(1), messenger, access, proposed, false, this);
        lookup = new OwnerLookup(
                env,
                directory,
                access,
                new Throttle(world, 1),
                ownership,
                deleted -> changes.add("deleted"),
                reason -> !changes.add(reason.text()));
        election = new OwnerElection(
                env,
                messenger,
                ownership,
                lookup,
                new OwnerLink(links) {
                    @Override
                    boolean isCutOff(NodeId owner) {
                        return cutOff;
                    }

                    @Override
                    boolean isBusy(Term term) {
                        return ownerBusy;
                    }

                    @Override
                    boolean isHeardLately(Term term) {
                        return ownerHeard;
                    }
                },
                this);
    }

    void runFor(Duration time) {
        world.advance(time.toNanos());
        ownership.checkInvariants();
        election.checkInvariants();
    }

    void publish(Claim claim) {
        records = List.of(new DirectoryRecord(
                "group/news", "owner", claim.owner().id(), 1, 1, Optional.of(Codec.encodeValue(claim))));
    }

    Claim claim() {
        return ownership.claim().orElseThrow();
    }

    @Override
    public void onOtherOwner(Claim claim, boolean newTerm) {
        changes.add("follows " + claim.owner().name());
        election.follow(claim, newTerm);
    }

    @Override
    public void onElected(Optional<Claim> previous, List<BackupRow> table, boolean othersMayExist) {
        changes.add("owns epoch " + claim().epoch());
        inherited = table;
        election.follow(claim(), true);
    }

    @Override
    public void onDeposed(Claim successor) {
        changes.add("deposed");
    }

    @Override
    public void onFixedOwner(Claim heard, Ownership.Origin origin) {
        changes.add("fixed to " + heard.owner().name() + ", " + origin);
        election.stop();
    }

    @Override
    public void onDescriptorChanged(GroupDescriptor before, boolean fromOwner) {}

    @Override
    public Interest interest() {
        return Interest.RECEIVES;
    }

    @Override
    public Optional<Contact> parent() {
        return parent;
    }

    @Override
    public List<NodeId> neighbours() {
        return neighbours;
    }

    @Override
    public void reportSoon() {}

    @Override
    public boolean leaveIfUnneeded() {
        return false;
    }

    @Override
    public void lookup(String key, long maxAgeNanos, Consumer<List<DirectoryRecord>> answer) {
        world.soon(() -> answer.accept(records));
    }

    @Override
    public void claim(String key, String slot, Bytes value, Consumer<List<DirectoryRecord>> answer) {
        world.after(millis(10), () -> answer.accept(records));
    }

    @Override
    public Publication publish(String key, String slot, Bytes value) {
        throw new UnsupportedOperationException();
    }

    @Override
    public Handle watch(String key, Consumer<List<DirectoryRecord>> listener) {
        throw new UnsupportedOperationException();
    }

    @Override
    public boolean mayBeSplit() {
        return false;
    }
}
