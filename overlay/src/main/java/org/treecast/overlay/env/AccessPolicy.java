package org.treecast.overlay.env;

import java.util.List;
import org.treecast.config.AccessRule;
import org.treecast.config.Action;

/**
 * Which hosts may do what. The first rule that matches decides. What matches none is allowed, unless some rule allows
 * that action on that group to somebody else.
 */
public final class AccessPolicy {
    private List<AccessRule> rules = List.of();

    public void setRules(List<AccessRule> now) {
        rules = now;
    }

    public int ruleCount() {
        return rules.size();
    }

    /** @param host empty where nobody vouches for the name; such a host may do only what everybody may */
    public boolean allows(String host, Action action, String group) {
        if (rules.isEmpty() || isChannel(group)) {
            return true;
        }
        boolean reserved = false;
        for (AccessRule rule : rules) {
            if (rule.covers(action, group)) {
                if (host.isEmpty() ? rule.namesEverybody() || !rule.allows() : rule.names(host)) {
                    return rule.allows();
                }
                reserved |= rule.allows();
            }
        }
        return !reserved;
    }

    /** Whether every host may, so that it does not matter who asks. */
    public boolean isOpen(Action action, String group) {
        return allows("", action, group);
    }

    /** Whether some hosts may not read the group, so that its messages must not pass through just any daemon. */
    public boolean isPrivate(String group) {
        return !isOpen(Action.JOIN, group);
    }

    /** The text of a refusal by the rules, with its cause and its cure. */
    public static String explain(String host, Action action, String group) {
        return "the access rules do not let " + host + " " + (action == Action.SEND ? "send to" : action) + " " + group
                + "; change them on every daemon, or use another host";
    }

    /** IP multicast channels go by the gateways' policy. */
    private static boolean isChannel(String group) {
        return group.indexOf('@') >= 0;
    }
}
