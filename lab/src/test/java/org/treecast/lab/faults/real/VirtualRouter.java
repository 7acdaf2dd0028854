package org.treecast.lab.faults.real;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.treecast.lab.netns.Internet;
import org.treecast.lab.netns.Namespace;
import org.treecast.lab.netns.SiteLan;

/**
 * A machine under qemu with a card on each of some LANs, from eth0 on. Its kernel routes multicast, which the host's
 * may not. It sees the host's files, and cannot change them.
 */
final class VirtualRouter implements AutoCloseable {
    private static final Path IMAGE = Path.of("target/guest").toAbsolutePath();
    private static final String SCRIPT = "src/test/resources/org/treecast/lab/faults/real/guest-image.sh";
    private static final String END = "exit status ";

    private final Process qemu;

    VirtualRouter(Internet internet, SiteLan... lans) throws IOException {
        makeImage();
        Namespace room = internet.addMachine().namespace();
        List<String> command = new ArrayList<>(room.launcher());
        command.addAll(List.of("timeout", "600", "qemu-system-x86_64", "-accel", "tcg", "-m", "512", "-no-reboot"));
        command.addAll(List.of("-nodefaults", "-display", "none", "-serial", "stdio"));
        command.addAll(List.of("-kernel", IMAGE + "/kernel", "-initrd", IMAGE + "/initramfs"));
        command.addAll(List.of("-append", "console=ttyS0 quiet loglevel=1 panic=-1 mitigations=off cryptomgr.notests"));
        command.addAll(
                List.of("-virtfs", "local,path=/,mount_tag=host,security_model=none,readonly=on,multidevs=remap"));
        for (int card = 0; card < lans.length; card++) {
            lans[card].cable(room, "wire" + card);
            room.ip("""
                    tuntap add tap# mode tap
                    link add joint# up type bridge mcast_snooping 0
                    link set tap# master joint# up
                    link set wire# master joint#""".replace("#", "" + card));
            command.addAll(List.of("-netdev", "tap,id=card" + card + ",ifname=tap" + card + ",script=no,vnet_hdr=off"));
            command.addAll(List.of("-device", "virtio-net-pci,romfile=,netdev=card" + card));
        }
        qemu = new ProcessBuilder(command).redirectErrorStream(true).start();
    }

    /** The machine boots meanwhile, so this is best called late. */
    void awaitBoot() throws IOException {
        answer("the boot");
    }

    /** Runs lines of shell, each of which must succeed, and returns what the last one printed. */
    String run(String... lines) throws IOException {
        String line = String.join(" && ", lines);
        qemu.outputWriter().write(line + "\n");
        qemu.outputWriter().flush();
        return answer(line);
    }

    /** Gives FRR lines of configuration. */
    void configure(String... lines) throws IOException {
        run("vtysh -c 'configure terminal' -c '" + String.join("' -c '", lines) + "'");
    }

    @Override
    public void close() {
        qemu.destroy();
        qemu.onExit().join();
    }

    private String answer(String question) throws IOException {
        var text = new StringBuilder();
        String line = qemu.inputReader().readLine();
        for (; line != null && !line.contains(END); line = qemu.inputReader().readLine()) {
            text.append(line).append('\n');
        }
        assertThat(line).as("%s:%n%s", question, text).endsWith(END + 0);
        return text.toString();
    }

    private static void makeImage() throws IOException {
        if (!Files.exists(IMAGE.resolve("initramfs"))) {
            Process script = new ProcessBuilder("bash", SCRIPT, IMAGE.toString())
                    .redirectErrorStream(true)
                    .start();
            List<String> output = script.inputReader().lines().toList();
            assertThat(script.onExit().join().exitValue()).as("%s", output).isZero();
        }
    }
}
