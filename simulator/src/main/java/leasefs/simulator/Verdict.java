package leasefs.simulator;

import java.util.List;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * What became of one history.
 *
 * @param calls how many calls its programs made
 * @param timeline all that happened, up to the violation if there is one
 */
public record Verdict(int calls, @Nullable Violation violation, Supplier<List<String>> timeline) {}
