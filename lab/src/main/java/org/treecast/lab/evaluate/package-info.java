/**
 * {@code scripts/evaluate}: the production protocols in the simulator, beside baselines computed on the same network.
 * To add an experiment, write an {@link org.treecast.lab.evaluate.Experiment} and list it in {@code EvaluateOptions}.
 */
@NullMarked
package org.treecast.lab.evaluate;

import org.jspecify.annotations.NullMarked;
