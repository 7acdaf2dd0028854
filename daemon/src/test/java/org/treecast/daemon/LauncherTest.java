package org.treecast.daemon;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.InputStream;
import java.lang.management.ManagementFactory;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.jar.Attributes;
import java.util.jar.JarEntry;
import java.util.jar.JarOutputStream;
import java.util.jar.Manifest;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The packages' scripts and a real Java, around a jar that only prints the name of its collector. */
@Timeout(60)
class LauncherTest {
    private static final String SERIAL = "Copy";
    private static final List<String> VARIABLES =
            List.of("JAVA_TOOL_OPTIONS", "JDK_JAVA_OPTIONS", "TREECAST_JAVA_OPTS", "_JAVA_OPTIONS");

    @TempDir
    static Path home;

    static final class PrintCollector {
        public static void main(String[] words) {
            System.out.print(
                    ManagementFactory.getGarbageCollectorMXBeans().get(0).getName());
        }
    }

    @BeforeAll
    static void unpack() throws IOException {
        Path lib = Files.createDirectory(home.resolve("lib"));
        Files.copy(Path.of("src/dist/launch.sh"), lib.resolve("launch.sh"));
        Files.copy(
                Path.of("src/dist/treecast"),
                Files.createDirectory(home.resolve("bin")).resolve("treecast"));
        var manifest = new Manifest();
        manifest.getMainAttributes().put(Attributes.Name.MANIFEST_VERSION, "1.0");
        manifest.getMainAttributes().put(Attributes.Name.MAIN_CLASS, PrintCollector.class.getName());
        String entry = PrintCollector.class.getName().replace('.', '/') + ".class";
        try (var jar = new JarOutputStream(Files.newOutputStream(lib.resolve("treecast.jar")), manifest);
                InputStream code = LauncherTest.class.getResourceAsStream("/" + entry)) {
            jar.putNextEntry(new JarEntry(entry));
            code.transferTo(jar);
        }
        Files.writeString(lib.resolve("client.jsa"), "an archive that Java cannot use".repeat(100));
        Files.writeString(home.resolve("options"), "# not -XX:+UseZGC\n\"-XX:+UseG1GC\"");
    }

    @Test
    void theDefaultIsTheSerialCollector() throws IOException {
        assertThat(output("daemon", Map.of())).isEqualTo(SERIAL);
    }

    @ParameterizedTest
    @CsvSource({
        "TREECAST_JAVA_OPTS, -XX:+UseG1GC, G1",
        "TREECAST_JAVA_OPTS, @options, G1",
        "JAVA_TOOL_OPTIONS, -Dx=1 \"-XX:+UseParallelGC\", PS",
        "JDK_JAVA_OPTIONS, -XX:+UseG1GC, G1",
        "_JAVA_OPTIONS, -XX:+UseParallelGC, PS"
    })
    void theUsersCollectorIsUsed(String variable, String options, String collector) throws IOException {
        assertThat(output("daemon", Map.of(variable, options))).startsWith(collector);
    }

    @Test
    void ofTwoCollectorsTheLastCounts() throws IOException {
        assertThat(output(
                        "recv", Map.of("JAVA_TOOL_OPTIONS", "-XX:+UseG1GC", "TREECAST_JAVA_OPTS", "-XX:+UseSerialGC")))
                .isEqualTo(SERIAL);
    }

    @ParameterizedTest
    @CsvSource({
        "TREECAST_JAVA_OPTS, -Xmx24m",
        "JDK_JAVA_OPTIONS, -XX:MaxHeapSize=16m",
        "TREECAST_JAVA_OPTS, -XX:MinHeapSize=64m",
        "_JAVA_OPTIONS, -XX:InitialHeapSize=8m",
        "JAVA_TOOL_OPTIONS, -XX:MinHeapFreeRatio=5 -XX:MaxHeapFreeRatio=10"
    })
    void theLaunchersSizesGiveWay(String variable, String options) throws IOException {
        assertThat(output("daemon", Map.of(variable, options))).isEqualTo(SERIAL);
    }

    @ParameterizedTest
    @CsvSource({
        "TREECAST_JAVA_OPTS, -Xlog:cds*",
        "TREECAST_JAVA_OPTS, -Xshare:on",
        "TREECAST_JAVA_OPTS, -verbose:gc",
        "JAVA_TOOL_OPTIONS, -XX:+PrintGCDetails",
        "JAVA_TOOL_OPTIONS, -Xloggc:gc.log",
        "JDK_JAVA_OPTIONS, -Xloggc:gc.log",
        "_JAVA_OPTIONS, -Xlog:all=warning -Xlog:gc"
    })
    void javaWritesNothingAmongACommandsData(String variable, String options) throws IOException {
        assertThat(output("recv", Map.of(variable, options))).isEqualTo(SERIAL);
    }

    private static String output(String command, Map<String, String> variables) throws IOException {
        Path out = home.resolve("out");
        Path err = home.resolve("err");
        var builder = new ProcessBuilder("bash", "bin/treecast", command)
                .directory(home.toFile())
                .redirectOutput(out.toFile())
                .redirectError(err.toFile());
        VARIABLES.forEach(builder.environment()::remove);
        builder.environment().put("JAVA_HOME", System.getProperty("java.home"));
        builder.environment().putAll(variables);
        int exitCode = builder.start().onExit().join().exitValue();
        assertThat(exitCode).as(Files.readString(err)).isZero();
        return Files.readString(out);
    }
}
