package org.treecast.overlay.gateway;

import java.util.List;
import org.treecast.overlay.app.Finding;
import org.treecast.overlay.gateway.lan.Lan;
import org.treecast.overlay.wire.Channel;

/** Says why a channel does not reach a listener or a site, though the gateways have done their part. */
final class ChannelFindings {
    private ChannelFindings() {}

    /** @param sentHere whether any of the channel's packets has been seen on a LAN of this gateway */
    static List<Finding> of(ChannelState state, boolean sentHere) {
        Channel channel = state.channel();
        Lan home = state.home();
        if (home != null && !sentHere && !state.children().isEmpty() && home.lacksRouterFor(channel)) {
            return List.of(Finding.note(
                    "no-router",
                    "nothing has come of " + channel + ", whose source is not on " + home.name()
                            + ", and no PIM router is heard there that could be asked for it",
                    "turn PIM on at the router's interface to this LAN"));
        }
        return state.lans().stream()
                .filter(lan -> state.parent() != null && lan.hasListenerAt(channel.source(), channel.group()))
                .map(lan -> Finding.problem(
                        "same-address",
                        "the listener " + channel.source() + " on " + lan.name()
                                + " has the same address as the sender of " + Channel.nameOf(channel.group())
                                + " at another site, so its host drops the packets",
                        "give one of the two another address"))
                .toList();
    }
}
