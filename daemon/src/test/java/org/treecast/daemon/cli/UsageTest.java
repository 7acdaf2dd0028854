package org.treecast.daemon.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

class UsageTest {
    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '`', textBlock = """
            ``                          | no command given
            stauts                      | did you mean 'status'?
            receive g                   | did you mean 'recv'?
            xyzzy                       | see 'treecast --help'
            --verison                   | did you mean '--version'?
            send g --line               | did you mean '--lines'?
            status --once               | see 'treecast status --help'
            send                        | GROUP is missing; write 'treecast send GROUP [FILE]'
            tree a b                    | unexpected 'b'
            send g --wait               | --wait needs a value; write --wait N
            send g --wait many          | not a count of daemons
            recv <script>               | not a group
            join 239.1.2.3              | IP multicast channel
            create g --tree oak         | use balanced, mst, capture
            --delivery fast create g    | use reliable or live
            join g --to 127.0.0.1:5000  | write udp://HOST:PORT
            create g --latency 200      | '200' is not a latency
            join g --latency 11s        | from 1ms to 10s
            create g --latency 1s --delivery reliable | always live
            create g --latency 1s --tree bloom        | use another tree
            daemon --group-latency 239.1.0.0/16       | write PREFIX=DURATION
            daemon --group-latency 10.0.0.0/8=1s      | is not multicast
            daemon --group-latency 239.1.0.0/16=5     | is not a latency
            daemon --fanout 0           | --fanout: '0' will not do
            daemon --max_lag=1s         | did you mean '--max-lag'?
            daemon --config missing.yml | missing.yml does not exist
            """)
    void wrongUsageGetsOneLineWithTheCure(String commandLine, String expected) {
        CommandResult outcome = CommandResult.of(commandLine);

        assertThat(outcome.err()).startsWith("treecast: ").contains(expected).hasLineCount(1);
        assertThat(outcome.exitCode()).isEqualTo(2);
        assertThat(outcome.out()).isEmpty();
    }

    @Test
    void anErrorStaysOneLineWhateverWasTyped() {
        assertThat(CommandResult.of("recv a\nb\033[2J").err()).hasLineCount(1).doesNotContain("\033");
    }

    @ParameterizedTest
    @EnumSource
    void everyCommandHasHelp(Command command) {
        CommandResult help = CommandResult.of(command.word() + " --help");

        assertThat(help.exitCode()).isZero();
        assertThat(help.out()).startsWith("Usage: treecast " + command.word());
        assertThat(help.out().lines()).allMatch(line -> line.length() <= 80);
        assertThat(CommandResult.of("help " + command.word())).isEqualTo(help);
        assertThat(CommandResult.of("-h").out()).contains("\n  " + command.synopsis());
    }

    @Test
    void aPullsCommandIsLookedForAtTheStart() {
        CommandResult outcome = CommandResult.of("pull g in -- no-such-program");

        assertThat(outcome.exitCode()).isEqualTo(2);
        assertThat(outcome.err()).contains("no command 'no-such-program' on the PATH");
    }

    @Test
    void aMissingDaemonIsAFailureWithACure() {
        CommandResult outcome = CommandResult.of("--socket target/nobody.sock status");

        assertThat(outcome.exitCode()).isEqualTo(1);
        assertThat(outcome.err()).contains("no daemon at target/nobody.sock", "treecast daemon");
    }

    /** Nothing may ever be taken from this list. */
    @ParameterizedTest
    @ValueSource(
            strings = {
                "keygen",
                "invite --key --out",
                "revoke --key --print --socket",
                "daemon --config --lan --forwarder --forwarder-address --socket-group --directory-ca --directory-cert"
                        + " --directory-key",
                "create --tree --delivery --socket",
                "delete --socket",
                "join --from --to --socket",
                "leave --socket",
                "send --lines --wait --socket",
                "recv --lines --once --socket",
                "push --wait --rate --timeout --json --socket",
                "pull --once --mirror --socket",
                "status --json --socket",
                "tree --json --socket",
                "ping --json --socket",
                "events --follow --json --socket",
                "doctor --json --socket"
            })
    void whatAReleaseHadIsStillThere(String line) {
        List<String> words = List.of(line.split(" "));
        String help = CommandResult.of(words.get(0) + " --help").out();

        assertThat(words).allSatisfy(word -> {
            assertThat(help).contains(" " + word + " ");
            assertThat(ManPage.completion()).contains(word);
        });
    }
}
