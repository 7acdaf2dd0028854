package org.treecast.daemon.cli;

import static java.nio.file.StandardOpenOption.CREATE;

import java.io.IOException;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import org.treecast.client.TreecastException;
import org.treecast.config.Problem;
import org.treecast.daemon.keys.NetworkKey;

/** Runs one command, and turns whatever goes wrong into one line and an exit code. */
public final class Main {
    private Main() {}

    public static void main(String[] words) {
        System.exit(run(List.of(words), Stdio.ofProcess()));
    }

    static int run(List<String> words, Stdio stdio) {
        try {
            Arguments arguments = Arguments.parse(words);
            Command command = arguments.command();
            if (arguments.has(Flag.VERSION)) {
                stdio.print("treecast " + version() + "\n");
            } else if (command == null) {
                stdio.print(Help.overview());
            } else if (arguments.has(Flag.HELP)) {
                stdio.print(Help.of(command));
            } else {
                run(command, arguments, stdio);
            }
            return 0;
        } catch (Stdio.ClosedPipe e) {
            return e.exitCode();
        } catch (Problem e) {
            return fail(stdio, e.getMessage(), e.exitCode());
        } catch (TreecastException e) {
            return fail(stdio, e.getMessage(), e.code().equals("syntax") ? 2 : 1);
        } catch (IOException e) {
            return fail(stdio, e.getMessage(), 1);
        } catch (RuntimeException e) {
            StackTraceElement[] trace = e.getStackTrace();
            return fail(
                    stdio, "internal error, please report it: " + e + (trace.length > 0 ? " in " + trace[0] : ""), 1);
        }
    }

    private static void run(Command command, Arguments arguments, Stdio stdio) throws Problem, IOException {
        switch (command) {
            case KEYGEN -> NetworkKey.generate(arguments.file());
            case INVITE -> KeyCommands.invite(arguments);
            case REVOKE -> KeyCommands.revoke(arguments, stdio);
            case DAEMON -> DaemonCommand.run(arguments, stdio);
            case CREATE -> GroupCommands.create(arguments, stdio);
            case DELETE -> GroupCommands.delete(arguments);
            case JOIN -> GroupCommands.join(arguments);
            case LEAVE -> GroupCommands.leave(arguments);
            case SEND -> SendCommand.run(arguments, stdio);
            case RECV -> RecvCommand.run(arguments, stdio);
            case PUSH -> PushCommand.run(arguments, stdio);
            case PULL -> PullCommand.run(arguments, stdio);
            case STATUS -> StatusCommand.run(arguments, stdio);
            case GROUPS -> GroupsCommand.run(arguments, stdio);
            case TREE -> TreeCommand.run(arguments, stdio);
            case PING -> PingCommand.run(arguments, stdio);
            case EVENTS -> EventsCommand.run(arguments, stdio);
            case DOCTOR -> DoctorCommand.run(arguments, stdio);
        }
    }

    private static String version() {
        return Objects.requireNonNullElse(Main.class.getPackage().getImplementationVersion(), "(not packaged)");
    }

    private static int fail(Stdio stdio, @Nullable String line, int exitCode) {
        stdio.warn(String.valueOf(line));
        return exitCode;
    }
}
