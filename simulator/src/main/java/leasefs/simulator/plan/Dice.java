package leasefs.simulator.plan;

import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.SplittableRandom;

/** Random choices, in the words of a plan's maker. */
final class Dice {
  private final SplittableRandom random;

  Dice(long seed) {
    random = new SplittableRandom(seed);
  }

  boolean oneIn(int count) {
    return random.nextInt(count) == 0;
  }

  int below(int bound) {
    return random.nextInt(bound);
  }

  int among(int... choices) {
    return choices[random.nextInt(choices.length)];
  }

  <T> T among(List<T> choices) {
    return choices.get(random.nextInt(choices.size()));
  }

  /** From 1 to {@code most}, with each order of magnitude as likely. */
  int upTo(int most) {
    return (int) StrictMath.pow(most + 1.0, random.nextDouble());
  }

  /** A bag to draw from: each choice is left out or put in up to four times. It is never empty. */
  <T> List<T> bagOf(List<T> choices, int keptOneIn) {
    List<T> bag = new ArrayList<>(List.of(among(choices)));
    for (T choice : choices) {
      bag.addAll(Collections.nCopies(oneIn(keptOneIn) ? upTo(4) : 0, choice));
    }
    return bag;
  }
}
