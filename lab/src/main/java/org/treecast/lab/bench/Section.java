package org.treecast.lab.bench;

import java.io.IOException;
import java.util.Locale;

/** The parts of the benchmark, each of which runs alone. */
enum Section {
    UPLINKS("Files to seven members over finite uplinks, beside BitTorrent and rsync", UplinkRace::measure),
    SRT("A live stream with a deadline over lossy paths, beside SRT", SrtRace::measure),
    VIDEO("1,316-byte messages to four receivers", Throughput::video),
    SMALL("100-byte messages to four receivers", Throughput::small),
    UDP("1,316-byte messages over UDP links", Throughput::overUdp),
    DELAY("Delay at 2,000 messages a second", DelayBench::measure),
    MEMORY("One server's memory, idle and at peak", Footprint::measure),
    BRIDGE("The UDP bridge at 50,000 datagrams a second and beyond", Bridging::measure),
    GATEWAY("IP multicast between two sites at 50,000 datagrams a second", Crossing::measure),
    FAR("One stream at 100 ms RTT", Throughput::far),
    STATUS("treecast status beside java -version", StartUp::measure),
    BLOOM("A bloom group beside an lcp one", StrategyBench::measure),
    RELAY("A bloom relay's state at 10 groups and at 10,000", RelayState::measure),
    GROUPS("Ten times the groups", GrowthBench::groups),
    RECEIVERS("Ten times the local receivers", GrowthBench::receivers),
    FILE("Ten times the file, through send and recv", GrowthBench::file);

    private final String title;

    @SuppressWarnings("ImmutableEnumChecker") // Each is a static method.
    private final Measurement method;

    private interface Measurement {
        void measure(Stage stage, Findings findings) throws IOException;
    }

    Section(String title, Measurement method) {
        this.title = title;
        this.method = method;
    }

    String word() {
        return name().toLowerCase(Locale.ROOT);
    }

    String title() {
        return title;
    }

    void measure(Stage stage, Findings findings) throws IOException {
        method.measure(stage, findings);
    }
}
