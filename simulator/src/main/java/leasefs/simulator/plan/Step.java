package leasefs.simulator.plan;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.EnumMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.stream.Stream;

/**
 * One line of a plan, such as {@code 0.1 write fd=0 at=2 count=1}. A step on a descriptor that is
 * not open is passed over, so any subset of a plan is a plan.
 *
 * @param client counts from 0, or is {@link #SERVER}
 * @param paths below the root, whose own path is empty
 * @param numbers one for each label of the op
 */
public record Step(int client, int program, Op op, List<String> paths, List<Integer> numbers) {
  /** In place of a client: the server's own machine. */
  public static final int SERVER = -1;

  private static final Map<Op, List<String>> LABELS = new EnumMap<>(Op.class);

  static {
    Stream.of(Op.values()).forEach(op -> LABELS.put(op, op.labels()));
  }

  public Step {
    if (paths.size() != op.paths || numbers.size() != labels(op).size()) {
      throw new IllegalArgumentException(op + " takes " + op.paths + " paths and " + labels(op));
    }
  }

  public static Step of(int client, int program, Op op, List<String> paths, Integer... numbers) {
    return new Step(client, program, op, paths, List.of(numbers));
  }

  static Step parse(String line) {
    List<String> words = List.of(line.split(" +"));
    List<String> who = List.of(words.get(0).split("\\."));
    List<String> paths = new ArrayList<>();
    List<Integer> numbers = new ArrayList<>();
    for (String word : words.subList(2, words.size())) {
      if (word.startsWith("/")) {
        paths.add(word.substring(1));
      } else {
        numbers.add(Integer.parseInt(word.substring(word.indexOf('=') + 1)));
      }
    }
    return new Step(
        who.get(0).equals("server") ? SERVER : Integer.parseInt(who.get(0)),
        Integer.parseInt(who.get(1)),
        Op.valueOf(words.get(1).toUpperCase(Locale.ROOT)),
        paths,
        numbers);
  }

  public String path() {
    return paths.get(0);
  }

  /** The new name of a rename or link, or else the only path. */
  public String lastPath() {
    return paths.get(paths.size() - 1);
  }

  public boolean has(String label) {
    return labels(op).contains(label);
  }

  /** The number with this label, or 0 if the op has none. */
  public int get(String label) {
    int index = labels(op).indexOf(label);
    return index < 0 ? 0 : numbers.get(index);
  }

  public boolean opensWith(int flag) {
    return OpenFlags.has(get("flags"), flag);
  }

  @Override
  public String toString() {
    StringBuilder line = new StringBuilder(client == SERVER ? "server" : String.valueOf(client));
    line.append('.').append(program).append(' ').append(op.name().toLowerCase(Locale.ROOT));
    paths.forEach(path -> line.append(" /").append(path));
    labels(op).forEach(label -> line.append(' ').append(label).append('=').append(get(label)));
    return line.toString();
  }

  private static List<String> labels(Op op) {
    return requireNonNull(LABELS.get(op));
  }
}
