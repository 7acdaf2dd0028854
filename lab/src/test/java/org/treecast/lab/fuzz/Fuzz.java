package org.treecast.lab.fuzz;

import com.code_intelligence.jazzer.Jazzer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import org.treecast.lab.gateway.LanTarget;
import org.treecast.lab.sim.SimulatedNetwork;
import org.treecast.overlay.lane.LaneTarget;

/** Hands one target to Jazzer: {@code Fuzz TARGET SECONDS FOLDER}. */
public final class Fuzz {
    private static Target target;

    private Fuzz() {}

    static Target open(String name, Path folder) throws Exception {
        return switch (name) {
            case "wire" -> new WireTarget();
            case "lane" -> new LaneTarget();
            case "api" -> new ApiTarget(folder);
            case "igmp", "mld", "pim" -> new LanTarget(name);
            case "addresses" -> new AddressTarget();
            case "state" -> new FileTarget(folder);
            case "manifest" -> new ManifestTarget();
            case "push" -> new PushTarget();
            default -> throw new IllegalArgumentException("there is no target " + name);
        };
    }

    public static void main(String[] words) throws Exception {
        SimulatedNetwork.muteDaemons();
        System.setProperty("fuzz.target", words[0]);
        Path corpus = Files.createDirectories(Path.of(words[2], words[0]));
        System.setProperty("fuzz.corpus", corpus.toString());
        Jazzer.main(new String[] {
            "--target_class=" + Fuzz.class.getName(),
            "--instrumentation_includes=org.treecast.config.**:org.treecast.overlay.**:org.treecast.daemon.**",
            "--custom_hook_includes=org.treecast.**",
            "--disabled_hooks=com.code_intelligence.jazzer.sanitizers.ServerSideRequestForgery",
            "--reproducer_path=" + words[2],
            "-artifact_prefix=" + corpus + "-",
            "-max_total_time=" + words[1],
            "-max_len=4096",
            "-timeout=60",
            corpus.toString()
        });
    }

    /** By now the classes that are loaded get instrumented. */
    public static void fuzzerInitialize() throws Exception {
        Path corpus = Path.of(System.getProperty("fuzz.corpus"));
        target = open(System.getProperty("fuzz.target"), Files.createTempDirectory("treecast-fuzz"));
        for (byte[] sample : target.samples()) {
            Files.write(corpus.resolve("sample" + Arrays.hashCode(sample)), sample);
        }
    }

    public static void fuzzerTestOneInput(byte[] input) throws Exception {
        target.read(input);
    }
}
