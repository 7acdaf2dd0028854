package org.treecast.config;

import java.util.List;
import org.jspecify.annotations.Nullable;

/** One line of a gateway's policy. A part that is null matches anything. */
public record Rule(
        boolean allows,
        @Nullable String site,
        @Nullable IpPrefix source,
        @Nullable IpPrefix group) {
    private static final String FORM = "write 'allow' or 'deny', then any of site=NAME, source=PREFIX and group=PREFIX";

    /** @throws IllegalArgumentException with the cause and the cure */
    public static Rule parse(String text) {
        String[] words = text.strip().split("\\s+", -1);
        String verdict = Spelling.canonical(words[0]);
        if (!verdict.equals("allow") && !verdict.equals("deny")) {
            throw new IllegalArgumentException(Spelling.quote(text) + " is not a rule; " + FORM);
        }
        String site = null;
        IpPrefix source = null;
        IpPrefix group = null;
        for (String word : List.of(words).subList(1, words.length)) {
            int equals = word.indexOf('=');
            String key = Spelling.canonical(word.substring(0, Math.max(0, equals)));
            String value = word.substring(equals + 1);
            if (key.equals("site") && site == null) {
                site = DaemonName.parse(value);
            } else if (key.equals("source") && source == null) {
                source = GatewaySettings.sources(value);
            } else if (key.equals("group") && group == null) {
                group = value.equals(IpAddress.BROADCAST.toString())
                        ? IpPrefix.parse(value)
                        : GatewaySettings.groups(value);
            } else {
                throw new IllegalArgumentException("unexpected " + Spelling.quote(word) + "; " + FORM + ", each once");
            }
        }
        return new Rule(verdict.equals("allow"), site, source, group);
    }

    /** Whether it is about this channel, at whichever site. */
    public boolean covers(IpAddress sourceAddress, IpAddress groupAddress) {
        return (source == null || source.contains(sourceAddress)) && (group == null || group.contains(groupAddress));
    }
}
