package leasefs.simulator.plan;

import java.util.ArrayList;
import java.util.List;

/**
 * What one program tends to do.
 *
 * @param idioms a bag to draw from
 * @param longestThought the longest pause between its calls, in microseconds
 */
record Habits(
    List<Idiom> idioms,
    List<String> files,
    List<String> folders,
    int longestThought,
    boolean writes) {
  Habits readingOnly() {
    List<Idiom> reading = new ArrayList<>(List.of(Idiom.CAT, Idiom.READ));
    idioms.stream().filter(idiom -> idiom.compareTo(Idiom.SYNC) <= 0).forEach(reading::add);
    return new Habits(reading, files, folders, longestThought, false);
  }
}
