package org.treecast.lab;

import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.classes;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static com.tngtech.archunit.library.Architectures.layeredArchitecture;
import static com.tngtech.archunit.library.dependencies.SlicesRuleDefinition.slices;

import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.core.importer.ImportOption;
import java.util.List;
import java.util.Random;
import java.util.SplittableRandom;
import org.junit.jupiter.api.Test;

class ArchitectureTest {
    private static final String[] PURE = {"org.treecast.overlay..", "org.treecast.mst..", "org.treecast.probes.."};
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
