package org.treecast.overlay.group;

import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import org.treecast.config.Delivery;
import org.treecast.config.HostPort;
import org.treecast.config.TreeKind;
import org.treecast.overlay.env.TestEnvironment;
import org.treecast.overlay.wire.Capacity;
import org.treecast.overlay.wire.Claim;
import org.treecast.overlay.wire.Contact;
import org.treecast.overlay.wire.GroupDescriptor;
import org.treecast.overlay.wire.Interest;
import org.treecast.overlay.wire.Loss;
import org.treecast.overlay.wire.Message;
import org.treecast.overlay.wire.Message.Response;
import org.treecast.overlay.wire.Report;

/** Contacts, claims and reports for unit tests, in which the daemon under test is host 1. */
public final class GroupSamples {
    public static final GroupDescriptor NEWS =
            new GroupDescriptor("news", List.of("a/1"), TreeKind.BALANCED, Delivery.RELIABLE, false, "");

    private GroupSamples() {}

    public static Contact host(int number) {
        return new Contact(TestEnvironment.id(number), "h" + number, 1, 0, List.of(new HostPort("h" + number, 7417)));
    }

    public static Claim claim(long epoch, int owner, int... backups) {
        return new Claim(
                NEWS,
                epoch,
                host(owner),
                Arrays.stream(backups).mapToObj(GroupSamples::host).toList());
    }

    public static Response response(Claim claim, long serial, long answers) {
        return new Response(
                claim, 7, serial, answers, Message.Order.WAIT, Optional.empty(), false, Optional.empty(), List.of(), 0);
    }

    /** @param parent 0 for none */
    public static Report report(int host, long serial, int parent, int... lost) {
        return new Report(
                NEWS,
                claim(1, 1).term(),
                host(host),
                7,
                serial,
                0,
                Interest.RECEIVES,
                new Capacity(2, 1, 0, 0, 0),
                parent == 0 ? Optional.empty() : Optional.of(TestEnvironment.id(parent)),
                Optional.empty(),
                Arrays.stream(lost)
                        .mapToObj(each -> new Loss(TestEnvironment.id(each), serial, false))
                        .toList(),
                List.of(),
                List.of(),
                List.of(),
                0,
                false);
    }
}
