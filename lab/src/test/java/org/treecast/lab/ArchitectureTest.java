package org.treecast.lab;

import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.classes;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static com.tngtech.archunit.library.Architectures.layeredArchitecture;
import static com.tngtech.archunit.library.dependencies.SlicesRuleDefinition.slices;
import static org.assertj.core.api.Assertions.assertThat;

import com.tngtech.archunit.core.domain.JavaClass;
import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.core.importer.ImportOption;
import com.tngtech.archunit.library.dependencies.SliceAssignment;
import com.tngtech.archunit.library.dependencies.SliceIdentifier;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.SplittableRandom;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class ArchitectureTest {
    private static final String[] PURE = {
        "org.treecast.overlay..", "org.treecast.mst..", "org.treecast.probes..", "org.treecast.daemon.transfer.protocol"
    };
    private static final JavaClasses CODE = new ClassFileImporter()
            .withImportOption(new ImportOption.DoNotIncludeTests())
            .importPackages("org.treecast");

    @Test
    void modulesImportOnlyWhatTheyMay() {
        var modules = layeredArchitecture().consideringOnlyDependenciesInLayers();
        for (String name : List.of("config", "mst", "probes", "overlay", "client", "daemon", "examples", "lab")) {
            modules = modules.layer(name).definedBy("org.treecast." + name + "..");
        }
        modules.whereLayer("examples")
                .mayOnlyAccessLayers("client")
                .whereLayer("daemon")
                .mayOnlyAccessLayers("client", "overlay", "config")
                .whereLayer("overlay")
                .mayOnlyAccessLayers("mst", "probes", "config")
                .whereLayer("mst")
                .mayNotAccessAnyLayer()
                .whereLayer("probes")
                .mayNotAccessAnyLayer()
                .whereLayer("config")
                .mayNotAccessAnyLayer()
                .whereLayer("client")
                .mayNotAccessAnyLayer()
                .check(CODE);
    }

    @Test
    void theOverlaysPackagesFormNoCycle() {
        slices().matching("org.treecast.overlay.(*)..")
                .should()
                .beFreeOfCycles()
                .check(CODE);
    }

    @Test
    void noPackagesFormACycle() {
        slices().matching("org.treecast.(**)").should().beFreeOfCycles().check(CODE);
    }

    /** A class and those nested in it count as one. */
    @Test
    void noClassesOfGroupsStreamsOrStrategiesFormACycle() {
        slices().assignedFrom(new SliceAssignment() {
                    @Override
                    public SliceIdentifier getIdentifierOf(JavaClass type) {
                        return type.getName().matches("org\\.treecast\\.overlay\\.(group|stream|strategy)\\..*")
                                ? SliceIdentifier.of(type.getName().replaceAll("\\$.*", ""))
                                : SliceIdentifier.ignore();
                    }

                    @Override
                    public String getDescription() {
                        return "top-level classes";
                    }
                })
                .should()
                .beFreeOfCycles()
                .check(CODE);
    }

    @Test
    void onlyTheListOfStrategiesKnowsThem() {
        noClasses()
                .that()
                .resideOutsideOfPackage("org.treecast.overlay.strategy..")
                .should()
                .dependOnClassesThat()
                .resideInAPackage("org.treecast.overlay.strategy.*")
                .check(CODE);
        slices().matching("org.treecast.overlay.strategy.(*)")
                .should()
                .notDependOnEachOther()
                .check(CODE);
    }

    @Test
    void noTwoSourceFilesShareAName() throws IOException {
        try (Stream<Path> modules = Files.list(Path.of(".."))) {
            List<String> names = new ArrayList<>();
            for (Path source : modules.map(module -> module.resolve("src"))
                    .filter(Files::isDirectory)
                    .toList()) {
                try (Stream<Path> files = Files.walk(source)) {
                    files.map(file -> file.getFileName().toString())
                            .filter(name -> name.matches("[A-Z].*\\.java"))
                            .forEach(names::add);
                }
            }
            assertThat(names).contains("Node.java").doesNotHaveDuplicates();
        }
    }

    @Test
    void theClientNeedsOnlyTheJdk() {
        classes()
                .that()
                .resideInAPackage("org.treecast.client..")
                .should()
                .onlyDependOnClassesThat()
                .resideInAnyPackage("org.treecast.client..", "java..", "org.jspecify..", "")
                .check(CODE);
    }

    @Test
    void protocolCodeHasNoSocketFileOrThread() {
        noClasses()
                .that()
                .resideInAnyPackage(PURE)
                .should()
                .dependOnClassesThat()
                .haveNameMatching("java\\.net\\..*|java\\.nio\\.(channels|file)\\..*|java\\.io\\.File.*"
                        + "|io\\.netty\\.(?!buffer\\.).*|java\\.lang\\.Thread.*"
                        + "|java\\.util\\.Timer|java\\.util\\.concurrent\\.(?!CopyOnWriteArrayList).*")
                .check(CODE);
    }

    @Test
    void protocolCodeHasNoClockOrChanceOfItsOwn() {
        noClasses()
                .that()
                .resideInAnyPackage(PURE)
                .should()
                .callMethod(System.class, "nanoTime")
                .orShould()
                .callMethod(System.class, "currentTimeMillis")
                .orShould()
                .callMethod(Math.class, "random")
                .orShould()
                .callConstructor(Random.class)
                .orShould()
                .callConstructor(SplittableRandom.class)
                .orShould()
                .dependOnClassesThat()
                .haveNameMatching(
                        "java\\.time\\.(?!Duration).*|java\\.util\\.(Date|UUID)|java\\.security\\.SecureRandom")
                .check(CODE);
    }
}
