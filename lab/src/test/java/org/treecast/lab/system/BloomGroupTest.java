package org.treecast.lab.system;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.fasterxml.jackson.databind.JsonNode;
import java.util.List;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.treecast.client.Treecast;
import org.treecast.client.TreecastException;

class BloomGroupTest extends SystemTest {
    @Test
    @Tag("slow")
    void onlyTheCreatorSendsAndItsGroupsOutlastItsRestart() throws Exception {
        cluster.start("a", "b", "c");
        String id = cluster.connect("a").create("quotes", "tree=bloom");
        cluster.connect("c").stay("quotes");
        assertCarries("quotes", "a", "b");

        Treecast other = cluster.connect("b");
        other.send("quotes", new byte[1]);
        assertThatThrownBy(() -> other.finish("quotes"))
                .isInstanceOfSatisfying(
                        TreecastException.class,
                        refusal -> assertThat(refusal.code()).isEqualTo("denied"));

        cluster.stop("a");
        cluster.restart("c");
        cluster.restart("a");
        assertCarries("quotes", "a", "c");
        JsonNode tree = cluster.tree("b", id);
        assertThat(List.of(
                        tree.get("owner").asText(),
                        tree.get("strategy").asText(),
                        tree.get("delivery").asText()))
                .containsExactly("a", "bloom", "live");
    }
}
