package org.treecast.lab.evaluate;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Random;
import java.util.function.Consumer;

/** One question, answered by one table and one chart. */
interface Experiment {
    /** For the command line, and its files. */
    String name();

    String title();

    /** What the table shows, in a sentence or two. */
    String legend(EvaluateOptions options);

    /** Whether its baselines need routers and links, which a matrix of delays does not show. */
    boolean needsRouters();

    /** The headings of the columns that tell the rows apart. */
    List<String> keys();

    /**
     * The simulations of one draw. They run side by side, so each makes its own {@link Random} from the seed, and notes
     * what it finds on the sheet that it is given.
     */
    List<Consumer<Sheet>> trials(EvaluateOptions options, long seed);

    void chart(Sheet sheet, Path file) throws IOException;
}
