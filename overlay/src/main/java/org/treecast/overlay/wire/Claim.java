package org.treecast.overlay.wire;

import java.util.List;

/** Who owns a group, and who its backups are. It is also the group's record in the directory. */
public record Claim(GroupDescriptor descriptor, long epoch, Contact owner, List<Contact> backups) {
    public Term term() {
        return new Term(epoch, owner.id(), owner.incarnation());
    }

    public String group() {
        return descriptor.name();
    }
}
