package org.treecast.overlay.group;

import static org.treecast.overlay.env.Nanos.millis;
import static org.treecast.overlay.env.Nanos.seconds;

import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import org.treecast.config.Action;
import org.treecast.overlay.app.Refusal;
import org.treecast.overlay.app.Reply;
import org.treecast.overlay.app.TreeView;
import org.treecast.overlay.directory.MessageRouter;
import org.treecast.overlay.env.Alarm;
import org.treecast.overlay.env.Environment;
import org.treecast.overlay.env.NodeId;
import org.treecast.overlay.wire.Claim;
import org.treecast.overlay.wire.DirectoryRecord;
import org.treecast.overlay.wire.Message;
import org.treecast.overlay.wire.Message.Answer;
import org.treecast.overlay.wire.Message.Ask;
import org.treecast.overlay.wire.Message.Deleted;
import org.treecast.overlay.wire.TreeSnapshot;

/** Asks a group's owner for its tree, or to delete it, from any daemon. */
final class OwnerClient {
    private static final long PATIENCE = seconds(8);
    private static final long RETRY = millis(250);

    /** A record whose owner denies the group this often in a row is left over from one that ended. */
    private static final int DENIALS = 4;

    private final Groups groups;
    private final Environment env;
    private final Map<Long, Question> open = new HashMap<>();
    private long lastRequest;

    OwnerClient(Groups groups) {
        this.groups = groups;
        this.env = groups.services.env();
        groups.services.router().authenticator().require(Answer.class, (from, answer) -> {
            Question question = open.get(answer.request());
            return question == null
                    || (question.asked.contains(from.id()) && from.isKnownFor(Action.JOIN, question.name));
        });
        groups.services.router().messages().on(Answer.class, (from, answer) -> {
            Question question = open.get(answer.request());
            if (question != null) {
                question.onAnswer(from, answer);
            }
        });
    }

    static Refusal noSuchGroup(Object group) {
        return new Refusal(
                Refusal.Code.NO_GROUP,
                "there is no group " + group + "; check the spelling, and that this daemon has a link to the others");
    }

    void ask(String group, Message.Wish wish, Reply<TreeView> reply) {
        Question question = new Question(group, wish, reply);
        open.put(question.request, question);
        question.alarm.soon();
    }

    private final class Question {
        private final long request = ++lastRequest;
        private final long deadline = env.now() + PATIENCE;
        private final Alarm alarm = new Alarm(env.scheduler(), this::findOwner);
        private final String name;
        private final Message.Wish wish;
        private final Reply<TreeView> reply;
        /** The owner may change while it is being asked. */
        private final Set<NodeId> asked = new HashSet<>();

        private int repeats;
        private int denials;

        Question(String name, Message.Wish wish, Reply<TreeView> reply) {
            this.name = name;
            this.wish = wish;
            this.reply = reply;
        }

        private void findOwner() {
            Group group = groups.get(name);
            Claim known = group == null ? null : group.title.claim();
            if (wish == Message.Wish.DELETE && !groups.services.deletions().mayDelete(env.self(), name)) {
                refuse(GroupAccess.denied(env, env.may(Action.CREATE, name) ? Action.JOIN : Action.CREATE, name));
            } else if (env.now() - deadline >= 0) {
                refuse(new Refusal(
                        Refusal.Code.UNREACHABLE,
                        "the owner of " + name + " does not answer; check this daemon's links, and try again"));
            } else if (known != null) {
                send(known);
            } else if (group != null) {
                alarm.in(RETRY);
            } else {
                groups.services.directory().lookup(GroupRecords.key(name), 0, this::onRecords);
            }
        }

        private void onRecords(List<DirectoryRecord> entries) {
            groups.services
                    .identifier()
                    .identify(
                            read(entries).strangers(),
                            () -> onOwner(read(entries).best()));
        }

        private GroupRecords read(List<DirectoryRecord> entries) {
            return GroupRecords.read(
                    groups.services, name, entries, claim -> GroupAccess.recognises(groups.services, claim));
        }

        private void onOwner(@Nullable Claim best) {
            if (best == null || denials >= DENIALS) {
                refuse(noSuchGroup(name));
            } else if (open.containsKey(request)) {
                send(best);
            }
        }

        private void send(Claim claim) {
            MessageRouter router = groups.services.router();
            asked.add(claim.owner().id());
            router.send(
                    claim.owner().id(), new Ask(request, name, env.settings().name(), wish), repeats++);
            alarm.in(router.patience(claim.owner().id()));
        }

        void onAnswer(NodeId owner, Answer answer) {
            if (answer.denied()) {
                alarm.cancel();
                refuse(GroupAccess.denied(env, Action.CREATE, name));
                return;
            }
            if (answer.tree().isEmpty()) {
                denials++;
                alarm.in(RETRY);
                return;
            }
            alarm.cancel();
            open.remove(request);
            TreeSnapshot tree = answer.tree().get();
            if (wish == Message.Wish.DELETE) {
                onDeleted(owner, tree);
            }
            reply.ok(tree.view());
        }

        private void onDeleted(NodeId owner, TreeSnapshot tree) {
            Deleted deleted = groups.services
                    .deletions()
                    .endorse(new Deleted(name, tree.claim().descriptor().ids()));
            if (!groups.services.deletions().mayDelete(owner, name)) {
                // The members will not take that owner's word for it.
                groups.bury(deleted);
                tree.branches().forEach(member -> groups.services.router().send(member.id(), deleted));
            }
            Group group = groups.get(name);
            if (group != null) {
                // So that a request that follows this one finds the group gone here too.
                group.onDeleted(deleted);
            }
        }

        private void refuse(Refusal refusal) {
            if (open.remove(request) != null) {
                reply.refused(refusal);
            }
        }
    }
}
