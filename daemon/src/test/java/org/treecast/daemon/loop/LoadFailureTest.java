package org.treecast.daemon.loop;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

import java.io.FileNotFoundException;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.regex.Pattern;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class LoadFailureTest {
    @Test
    @EnabledOnOs(value = OS.LINUX, architectures = "amd64")
    void aLibraryThatWantsANewerGlibcSaysSo(@TempDir Path folder) throws IOException {
        String library = resource("/META-INF/native/libnetty_quiche42_linux_x86_64.so");
        Path file = Files.writeString(folder.resolve("q.so"), library.replace("GLIBC_2.14", "GLIBC_2.99"), ISO_8859_1);

        LoadFailure failure = LoadFailure.of(catchThrowable(() -> System.load(file.toString())));

        assertThat(failure.cause()).contains("glibc is too old", "GLIBC_2.99");
        assertThat(failure.cure()).contains("2.32 or later on ARM64");
    }

    @Test
    void theCauseIsFoundAmongNettysAttempts() {
        var all = new IllegalArgumentException("Failed to load any of the given libraries");
        all.addSuppressed(new FileNotFoundException("META-INF/native/libnetty_tcnative.so"));
        assertThat(LoadFailure.of(all).cause()).startsWith("there is none for");

        all.addSuppressed(new UnsatisfiedLinkError("/t/a.so: Error relocating /t/a.so: x: symbol not found"));
        assertThat(LoadFailure.of(all).cause()).contains("symbol not found");

        all.addSuppressed(new UnsatisfiedLinkError().initCause(new IOException("No space left on device")));
        assertThat(LoadFailure.of(all).toString()).contains("No space left", "workdir=DIR");

        all.addSuppressed(new UnsatisfiedLinkError("/t/a.so: /t/a.so: failed to map segment from shared object"));
        assertThat(LoadFailure.of(all).toString()).contains("from /t, as", "noexec", "workdir=DIR");
    }

    /** An upgrade of Netty or JNA that needs a newer glibc must change the advice, and docs/reference/links.md. */
    @ParameterizedTest
    @CsvSource({"x86_64, x86-64, " + LoadFailure.GLIBC_ON_X86_64, "aarch_64, aarch64, " + LoadFailure.GLIBC_ON_ARM64})
    void theAdviceNamesTheGlibcThatTheLibrariesNeed(String netty, String jna, String advised) throws IOException {
        String libraries = resource("/META-INF/native/libnetty_quiche42_linux_" + netty + ".so")
                + resource("/META-INF/native/libnetty_tcnative_linux_" + netty + ".so")
                + resource("/META-INF/native/libnetty_transport_native_epoll_" + netty + ".so")
                + resource("/com/sun/jna/linux-" + jna + "/libjnidispatch.so");

        int newest = Pattern.compile("GLIBC_2\\.(\\d+)")
                .matcher(libraries)
                .results()
                .mapToInt(version -> Integer.parseInt(version.group(1)))
                .max()
                .orElseThrow();

        assertThat("2." + newest).isEqualTo(advised);
    }

    private static String resource(String name) throws IOException {
        try (InputStream in = LoadFailureTest.class.getResourceAsStream(name)) {
            return new String(in.readAllBytes(), ISO_8859_1);
        }
    }
}
