package org.treecast.overlay.group;

import static java.util.Objects.requireNonNull;
import static org.treecast.overlay.env.Nanos.seconds;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import org.jspecify.annotations.Nullable;
import org.treecast.config.Action;
import org.treecast.overlay.app.GroupListing;
import org.treecast.overlay.app.GroupListing.ListedGroup;
import org.treecast.overlay.app.Refusal;
import org.treecast.overlay.app.Reply;
import org.treecast.overlay.directory.Directory;
import org.treecast.overlay.directory.MessageRouter;
import org.treecast.overlay.directory.RecordValues;
import org.treecast.overlay.env.Alarm;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.group.access.GroupAccess;
import org.treecast.overlay.link.Links;
import org.treecast.overlay.wire.Codec;
import org.treecast.overlay.wire.DirectoryRecord;
import org.treecast.overlay.wire.Message.GroupList;
import org.treecast.overlay.wire.Message.GroupList.OwnedGroup;
import org.treecast.overlay.wire.Message.ListGroups;
import org.treecast.overlay.wire.Messenger;

/**
 * Lists the network's groups. The directory names only the daemons that own any, and each of those is asked. So an
 * owner applies its access rules to whoever asks, and an idle group costs nothing.
 */
public final class GroupCatalog {
    private static final String OWNERS_KEY = "owners";
    private static final int PAGE_GROUPS = 500;
    private static final int MAX_GROUPS = 100_000;
    private static final int MAX_WAITING = 256;
    private static final int OWNERS_AT_ONCE = 64;
    private static final int TRIES = 4;

    /** An owner whose groups come and go does not write to the directory each time. */
    private static final long WITHDRAWAL_DELAY = seconds(30);

    private final Environment env;
    private final Links links;
    private final Messenger messenger;
    private final Directory directory;
    private final GroupAccess access;
    private final Groups groups;
    private final Alarm withdrawal;
    private final List<Reply<GroupListing>> next = new ArrayList<>();
    private Directory.@Nullable Publication record;
    private @Nullable Listing current;

    public GroupCatalog(
            Environment env,
            Links links,
            MessageRouter router,
            Directory directory,
            GroupAccess access,
            Groups groups) {
        this.env = env;
        this.links = links;
        this.messenger = router;
        this.directory = directory;
        this.access = access;
        this.groups = groups;
        this.withdrawal = new Alarm(env.scheduler(), this::withdrawIfUnneeded);
        groups.onOwning(this::publish);
        // The answer is sent to the author, so a forged question shows nobody else anything.
        router.messages().on(ListGroups.class, this::answer);
        router.messages().on(GroupList.class, (from, page) -> {
            Question question = current == null ? null : current.asking.get(from);
            if (question != null) {
                question.onPage(page);
            }
        });
    }

    /** Those who ask during a listing share the next, which sees all that they have done before. */
    public void list(Reply<GroupListing> reply) {
        if (current == null) {
            start(List.of(reply));
        } else if (next.size() == MAX_WAITING) {
            reply.refused(new Refusal(Refusal.Code.LIMIT, "too many programs are listing the groups; try again"));
        } else {

            next.add(reply);
        }
    }

    private void start(List<Reply<GroupListing>> replies) {
        Listing started = new Listing(replies);
        current = started;
        directory.lookup(OWNERS_KEY, 0, started::onOwners);
    }

    private void publish() {
        if (record == null) {
            record = directory.publish(
                    OWNERS_KEY, "", Codec.encodeValue(env.settings().name()));
            withdrawal.in(WITHDRAWAL_DELAY);
        }
    }

    private void withdrawIfUnneeded() {
        if (groups.all().stream().anyMatch(group -> group.ownership().isOwner())) {
            withdrawal.in(WITHDRAWAL_DELAY);
        } else {
            requireNonNull(record).cancel();
            record = null;
        }
    }

    /** A name that the rules depend on must be proven first. */
    private void answer(NodeId from, ListGroups request) {
        boolean needsName = env.access().ruleCount() > 0 && !from.equals(env.self());
        access.identify(needsName ? List.of(from) : List.of(), () -> {
            List<Group> owned = groups.all().stream()
                    .filter(group -> group.ownership().isOwner()
                            && nameOf(group).compareTo(request.after()) > 0
                            && access.may(from, Action.JOIN, nameOf(group)))
                    .sorted(Comparator.comparing(GroupCatalog::nameOf))
                    .toList();
            List<OwnedGroup> page = owned.stream()
                    .limit(PAGE_GROUPS)
                    .map(GroupCatalog::describe)
                    .toList();
            messenger.send(from, new GroupList(request.request(), request.after(), page, owned.size() > PAGE_GROUPS));
        });
    }

    private static OwnedGroup describe(Group group) {
        return new OwnedGroup(
                group.ownership().descriptor(),
                group.snapshot().map(tree -> tree.branches().size()).orElse(1),
                group.streams().traffic().bytesPerSecond());
    }

    private static String nameOf(Group group) {
        return group.ownership().group();
    }

    /** One round of asking all the owners. */
    private final class Listing {
        private final List<Reply<GroupListing>> replies;
        private final Queue<DirectoryRecord> unasked = new ArrayDeque<>();
        private final Map<NodeId, Question> asking = new HashMap<>();
        private final Map<String, ListedGroup> found = new TreeMap<>();
        private final Set<String> unanswered = new TreeSet<>();

        Listing(List<Reply<GroupListing>> replies) {
            this.replies = replies;
        }

        /** This daemon's own record may not have reached the directory yet, so it always asks itself. */
        void onOwners(List<DirectoryRecord> owners) {
            owners.stream().filter(owner -> !owner.writer().equals(env.self())).forEach(unasked::add);
            new Question(this, env.self(), env.settings().name()).send();
            advance();
        }

        void advance() {
            while (asking.size() < OWNERS_AT_ONCE && !unasked.isEmpty()) {
                DirectoryRecord owner = unasked.remove();
                if (!asking.containsKey(owner.writer())) {
                    String name = RecordValues.decode(env, String.class, owner)
                            .orElse(owner.writer().toString());
                    new Question(this, owner.writer(), name).send();
                }
            }
            if (asking.isEmpty()) {
                finish();
            }
        }

        /** After a partition two may own one name for a moment. The larger group is shown. */
        void add(String ownerName, OwnedGroup group) {
            String name = group.descriptor().name();
            if (found.size() >= MAX_GROUPS) {
                unanswered.add(ownerName);
            } else if (env.may(Action.JOIN, name)) {
                var listed = new ListedGroup(
                        group.descriptor().info(),
                        ownerName,
                        group.members(),
                        group.bytesPerSecond(),
                        groups.find(name).isPresent());
                found.merge(
                        name, listed, (one, other) -> requireNonNull(one.members()) >= group.members() ? one : other);
            }
        }

        /** An owner of the first release is in no record and answers nothing, but its members know of its group. */
        private void finish() {
            for (Group group : groups.all()) {
                group.ownership()
                        .claim()
                        .ifPresent(claim -> found.putIfAbsent(
                                claim.group(),
                                new ListedGroup(
                                        claim.descriptor().info(),
                                        claim.owner().name(),
                                        null,
                                        group.streams().traffic().bytesPerSecond(),
                                        true)));
            }
            current = null;
            if (!next.isEmpty()) {
                start(List.copyOf(next));
                next.clear();
            }
            var listing = new GroupListing(
                    List.copyOf(found.values()),
                    List.copyOf(unanswered),
                    links.allUp().isEmpty());
            replies.forEach(reply -> reply.ok(listing));
        }
    }

    /** Fetches one owner's groups, page by page. */
    private final class Question {
        private final long request = env.random().nextLong();
        private final Alarm retry = new Alarm(env.scheduler(), this::send);
        private final Listing round;
        private final NodeId owner;
        private final String ownerName;
        private String after = "";
        private int tries;

        Question(Listing round, NodeId owner, String ownerName) {
            this.round = round;
            this.owner = owner;
            this.ownerName = ownerName;
            round.asking.put(owner, this);
        }

        void send() {
            if (tries == TRIES) {
                round.unanswered.add(ownerName);
                end();
            } else {
                messenger.send(owner, new ListGroups(request, after), tries);
                retry.in(messenger.answerTimeout(owner) << (tries++ / 2));
            }
        }

        void onPage(GroupList page) {
            if (page.request() != request || !page.after().equals(after)) {
                return;
            }
            page.groups().forEach(group -> round.add(ownerName, group));
            String last = page.groups().isEmpty()
                    ? after
                    : page.groups().get(page.groups().size() - 1).descriptor().name();
            if (page.more() && last.compareTo(after) > 0 && round.found.size() < MAX_GROUPS) {
                after = last;
                tries = 0;
                send();
            } else {
                end();
            }
        }

        private void end() {
            retry.cancel();
            round.asking.remove(owner);
            round.advance();
        }
    }
}
