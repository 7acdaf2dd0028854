package org.treecast.lab.bench;

import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.function.IntFunction;
import org.treecast.lab.bench.ends.EndProcess;

/**
 * Starts one system's senders and receivers.
 *
 * @param system as {@link EndProcess} calls it
 * @param jvm options for their JVMs
 */
record Ends(Stage stage, String system, List<String> jvm) {
    /** Those of Treecast's own commands. */
    private static final List<String> USUAL_JVM = List.of("-XX:+UseSerialGC", "-Xms32m", "-Xmn16m");
    /** Joining ten thousand groups takes a while. */
    private static final Duration ANSWER_TIMEOUT = Duration.ofMinutes(3);

    Ends(Stage stage, String system) {
        this(stage, system, USUAL_JVM);
    }

    /** Returns once it is ready. */
    Child sender(Site site, Object... args) throws IOException {
        Child sender = start("send", site, List.of(args));
        sender.answer(ANSWER_TIMEOUT);
        return sender;
    }

    /** Starts one at each site, all at once, and returns when they are ready. */
    List<Child> receivers(List<Site> sites, IntFunction<List<?>> args) throws IOException {
        List<Child> receivers = new ArrayList<>();
        for (Site site : sites) {
            receivers.add(start("receive", site, args.apply(receivers.size())));
        }
        for (Child receiver : receivers) {
            receiver.answer(ANSWER_TIMEOUT);
        }
        return receivers;
    }

    private Child start(String role, Site site, List<?> args) throws IOException {
        List<String> command =
                new ArrayList<>(List.of(Stage.java(), "-XX:-UsePerfData", "-Djava.net.preferIPv4Stack=true"));
        command.addAll(jvm);
        command.addAll(List.of("-cp", System.getProperty("java.class.path"), EndProcess.class.getName(), role, system));
        args.forEach(arg -> command.add(arg.toString()));
        return stage.start(role.equals("send") ? "the sender" : "a receiver", site.command(command));
    }
}
