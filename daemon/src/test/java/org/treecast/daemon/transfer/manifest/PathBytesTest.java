package org.treecast.daemon.transfer.manifest;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class PathBytesTest {
    @Test
    void everyByteThatANameMayHaveIsKept() {
        for (int each = 1; each < 256; each++) {
            byte[] name = {(byte) 0xff, (byte) each, 'x'};

            assertThat(PathBytes.of(PathBytes.toPath(name))).isEqualTo(name);
        }
    }

    @ParameterizedTest
    @ValueSource(strings = {"/", "/tmp", "../a", "./a/..", "a/", "/é/../b", "%41é", "é/"})
    void aLinksTargetIsKept(String target) {
        byte[] bytes = target.getBytes(ISO_8859_1);

        assertThat(PathBytes.of(PathBytes.toPath(bytes))).isEqualTo(bytes);
    }

    @Test
    void whatCouldSteerATerminalIsEscaped() {
        assertThat(PathBytes.escape(PathBytes.toPath("a\u001b[2J\n\\\u009b\u202eé".getBytes(UTF_8))))
                .isEqualTo("a\\x1b[2J\\x0a\\\\\\xc2\\x9b\\xe2\\x80\\xaeé");
        assertThat(PathBytes.escape(PathBytes.toPath("café".getBytes(ISO_8859_1))))
                .isEqualTo("caf\\xe9");
    }
}
