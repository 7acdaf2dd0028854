package org.treecast.overlay.wire;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.treecast.config.Delivery.LIVE;
import static org.treecast.config.Delivery.RELIABLE;

import java.time.Duration;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.treecast.config.Delivery;
import org.treecast.config.TreeKind;

class GroupDescriptorTest {
    @Test
    void theLatencyTravelsSecondAndIsNoId() {
        GroupDescriptor timed = implicit(RELIABLE, "a/1", "latency:7417/2").withLatency(Duration.ofMillis(270));

        assertThat(timed).isEqualTo(implicit(LIVE, "a/1", "latency:270", "latency:7417/2"));
        assertThat(timed.ids()).containsExactly("a/1", "latency:7417/2");
        assertThat(GroupDescriptor.of(timed.info(), "").latency()).hasMillis(270);
        assertThatThrownBy(() -> implicit(LIVE, "latency:270")).isInstanceOf(MalformedException.class);
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "latency:",
                "latency:0",
                "latency:-1",
                "latency:10001",
                "latency:5ms",
                "latency:99999999999999999999"
            })
    void aBadWordIsNeitherALatencyNorAnId(String word) {
        assertThat(implicit(LIVE, "a/1", word).latency()).isZero();
        assertThat(implicit(LIVE, "a/1", word).ids()).containsExactly("a/1");
    }

    @Test
    void theWordCountsOnlyInALiveGroupWithATree() {
        var bloom = new GroupDescriptor("g", List.of("a/1", "latency:5"), TreeKind.BLOOM, LIVE, true, "");

        assertThat(bloom.latency()).isZero();
        assertThat(implicit(RELIABLE, "a/1", "latency:5").latency()).isZero();
    }

    @Test
    void anImplicitGroupTakesALatencyOnlyIfItHasNone() {
        GroupDescriptor other = implicit(LIVE, "b/2", "latency:80");

        assertThat(implicit(RELIABLE, "a/1").merge(other)).isEqualTo(implicit(LIVE, "a/1", "latency:80", "b/2"));
        assertThat(implicit(LIVE, "a/1", "latency:5").merge(other))
                .isEqualTo(implicit(LIVE, "a/1", "latency:5", "b/2"));
    }

    @Test
    void aCreatedGroupTakesALatencyOnlyFromItsEarlierSelf() {
        GroupDescriptor plain = created("a/1");

        assertThat(implicit(LIVE, "b/2", "latency:80").merge(plain)).isEqualTo(created("a/1", "b/2"));
        assertThat(plain.merge(created("b/2", "latency:80"))).isEqualTo(created("a/1", "b/2"));
        assertThat(plain.merge(created("a/1", "latency:80")).latency()).hasMillis(80);
    }

    @Test
    void membersFollowWhatAnOwnerOfTheFirstReleaseHasMerged() {
        GroupDescriptor member = implicit(LIVE, "b/2", "latency:80");
        GroupDescriptor twoWords = implicit(LIVE, "a/1", "latency:5", "b/2", "latency:80");
        GroupDescriptor stillReliable = implicit(RELIABLE, "a/1", "b/2", "latency:80");
        GroupDescriptor full =
                implicit(LIVE, IntStream.range(0, 16).mapToObj(n -> "a/" + n).toArray(String[]::new));

        assertThat(List.of(twoWords, stillReliable, full))
                .allSatisfy(owner -> assertThat(owner.merge(member).info()).isEqualTo(owner.info()));
        assertThat(twoWords.merge(implicit(LIVE, "c/3"))).isEqualTo(implicit(LIVE, "a/1", "latency:5", "b/2", "c/3"));
    }

    private static GroupDescriptor implicit(Delivery delivery, String... words) {
        return new GroupDescriptor("g", List.of(words), TreeKind.MST, delivery, false, "");
    }

    private static GroupDescriptor created(String... words) {
        return new GroupDescriptor("g", List.of(words), TreeKind.MST, LIVE, true, "");
    }
}
