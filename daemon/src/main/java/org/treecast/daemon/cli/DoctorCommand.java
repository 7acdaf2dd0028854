package org.treecast.daemon.cli;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import org.treecast.client.Treecast;
import org.treecast.config.Problem;
import org.treecast.daemon.doctor.KernelCheck;
import org.treecast.daemon.report.JsonReports;
import org.treecast.overlay.app.Finding;

/** {@code doctor}: each finding with its cause and its cure. It fails if any is a problem, rather than a note. */
final class DoctorCommand {
    private DoctorCommand() {}

    static void run(Arguments arguments, Stdio stdio) throws Problem, IOException {
        String json = examine(arguments);
        List<Json> findings = Json.parse(json).list("findings");
        List<Json> problems = findings.stream()
                .filter(finding -> finding.text("severity").equals("problem"))
                .toList();
        var text = new StringBuilder();
        problems.forEach(problem -> describe(text, "Problem: ", problem));
        findings.stream()
                .filter(finding -> !problems.contains(finding))
                .forEach(note -> describe(text, "Note:    ", note));
        if (problems.isEmpty()) {
            text.append(findings.isEmpty() ? "" : "If something does not arrive, a note above may be why.\n");
            text.append("No problems found.\n");
        }
        stdio.print(arguments.has(Flag.JSON) ? json + "\n" : text.toString());
        if (!problems.isEmpty()) {
            throw Problem.failure(Units.count(problems.size(), "problem") + " found");
        }
    }

    /**
     * If no daemon answers, the kernel's settings are still checked, since this host may be a listener on a gateway's
     * LAN.
     */
    private static String examine(Arguments arguments) throws Problem {
        try (Treecast daemon = arguments.connect()) {
            return daemon.doctor();
        } catch (IOException e) {
            List<Finding> findings =
                    new ArrayList<>(List.of(Finding.problem("daemon", String.valueOf(e.getMessage()))));
            findings.addAll(KernelCheck.OF_THIS_HOST.examine(List.of()));
            return JsonReports.findings(findings);
        }
    }

    private static void describe(StringBuilder text, String heading, Json finding) {
        text.append(heading + finding.text("cause") + "\n  Cure:  " + finding.text("cure") + "\n");
    }
}
