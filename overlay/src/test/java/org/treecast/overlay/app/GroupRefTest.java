package org.treecast.overlay.app;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class GroupRefTest {
    @ParameterizedTest
    @ValueSource(strings = {"news", "a.B_c-1", "10.0.0.1", "240.1.2.3"})
    void namesAreRead(String text) {
        assertThat(GroupRef.parse(text)).isEqualTo(new GroupRef.Name(text));
    }

    @ParameterizedTest
    @ValueSource(strings = {"10.0.0.1:7417/5206817734", "[::1]:7417/1", "hub.example:7417/9223372036854775807"})
    void idsAreRead(String text) {
        assertThat(GroupRef.parse(text)).isEqualTo(new GroupRef.Id(text));
    }

    @ParameterizedTest
    @ValueSource(strings = {"239.1.2.3", "ff3e::1", "10.0.0.5@232.1.2.3"})
    void channelsAreRefusedAsSuch(String text) {
        assertThatThrownBy(() -> GroupRef.parse(text)).hasMessageContaining("IP multicast channel");
    }

    @ParameterizedTest
    @ValueSource(strings = {"", "a b", "<script>", "a/b", "näme"})
    void anythingElseIsRefusedWithTheCure(String text) {
        assertThatThrownBy(() -> GroupRef.parse(text)).hasMessageContaining("use a name");
    }
}
