package org.treecast.daemon.keys;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.charset.Charset;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.treecast.config.Problem;

class NetworkKeyTest {
    @TempDir
    Path folder;

    private Path file;
    private NetworkKey key;
    private String text;

    @BeforeEach
    void generate() throws Problem, IOException {
        file = folder.resolve("network.key");
        key = NetworkKey.generate(file);
        text = Files.readString(file);
    }

    @Test
    void onlyItsOwnerCanReadItAndNothingElseIsLeftBehind() throws IOException {
        assertThat(PosixFilePermissions.toString(Files.getPosixFilePermissions(file)))
                .isEqualTo("rw-------");
        assertThat(folder.toFile().list()).containsExactly("network.key");
    }

    @Test
    void itIsNeverOverwritten() {
        assertThatThrownBy(() -> NetworkKey.generate(file)).hasMessageContainingAll(file.toString(), "exists");
        assertThat(file).hasContent(text);
    }

    @ParameterizedTest
    @CsvSource({"UTF-8,false", "UTF-8,true", "UTF-16LE,true", "UTF-16BE,true", "UTF-16LE,false", "UTF-16BE,false"})
    void itSurvivesEditors(Charset encoding, boolean byteOrderMark) throws Problem, IOException {
        Files.writeString(file, (byteOrderMark ? "\uFEFF" : "") + text.replace("\n", " \t\r\n") + "\r\n", encoding);

        Identity member = Identity.open(folder, key, "a");

        assertThat(Identity.open(folder, NetworkKey.read(file), "a").verify(member.certificate()))
                .isEqualTo(CertificateVerdict.MEMBER);
    }

    @Test
    void aNewerVersionIsRefusedByName() throws IOException {
        Files.writeString(file, "treecast network-key 2\nanything\nat all\n");

        assertThatThrownBy(() -> NetworkKey.read(file)).hasMessageContainingAll("version 2", "upgrade");
    }

    @Test
    void everyCutAndEveryChangedCharacterIsNoticed() throws IOException {
        for (int at = 0; at < text.length() - 1; at++) {
            char other = text.charAt(at) == '0' ? '1' : '0';
            assertRefused(text.substring(0, at));
            assertRefused(text.substring(0, at) + other + text.substring(at + 1));
        }
    }

    @Test
    void otherFilesAreNamedForWhatTheyAre() throws Problem {
        Identity.open(folder, key, "a");

        assertThatThrownBy(() -> NetworkKey.read(folder.resolve("identity"))).hasMessageContaining("kind identity");
        assertThatThrownBy(() -> NetworkKey.read(folder.resolve("none"))).hasMessageContaining("no such file");
        assertThatThrownBy(() -> NetworkKey.read(folder)).isInstanceOf(Problem.class);
        assertThatThrownBy(() -> NetworkKey.generate(folder.resolve("none/key")))
                .hasMessageContainingAll("cannot write", "no such file or directory");
    }

    private void assertRefused(String damaged) throws IOException {
        Files.writeString(file, damaged);
        assertThatThrownBy(() -> NetworkKey.read(file))
                .isInstanceOf(Problem.class)
                .hasMessageContaining(file.toString())
                .hasMessageNotContaining("\n");
    }
}
