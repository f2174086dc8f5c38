package leasefs.simulator.plan;

import java.util.ArrayList;
import java.util.EnumMap;
import java.util.EnumSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import leasefs.model.ServerSwitch;

/**
 * All that decides a history. Each program runs its own steps in order.
 *
 * @param knobs those that are not plain
 */
public record Plan(Map<Knob, Long> knobs, Set<ServerSwitch> switches, List<Step> steps) {
  public static final List<String> SLOW_THREADS =
      List.of("", "worker", "reader", "program", "sender", "link", "timer", "kernel");

  public Plan {
    knobs = new TreeMap<>(knobs);
    knobs.entrySet().removeIf(entry -> entry.getValue() == entry.getKey().plain);
    switches = new TreeSet<>(switches);
  }

  /** Reads what {@link #toString} wrote. Empty lines and those that start with # are ignored. */
  public static Plan parse(String text) {
    Map<Knob, Long> knobs = new EnumMap<>(Knob.class);
    Set<ServerSwitch> switches = EnumSet.noneOf(ServerSwitch.class);
    List<Step> steps = new ArrayList<>();
    for (String line : text.lines().map(String::strip).toList()) {
      List<String> words = List.of(line.toUpperCase(Locale.ROOT).split("[ =]+"));
      if (words.get(0).equals("SET")) {
        for (int i = 1; i < words.size(); i += 2) {
          knobs.put(Knob.valueOf(words.get(i)), Long.parseLong(words.get(i + 1)));
        }
      } else if (words.get(0).equals("SERVER")) {
        words.stream().skip(1).map(ServerSwitch::valueOf).forEach(switches::add);
      } else if (!line.isEmpty() && !line.startsWith("#")) {
        steps.add(Step.parse(line));
      }
    }
    return new Plan(knobs, switches, steps);
  }

  public long get(Knob knob) {
    return knobs.getOrDefault(knob, knob.plain);
  }

  public int number(Knob knob) {
    return Math.toIntExact(get(knob));
  }

  /** The constant whose ordinal a knob holds. */
  public <T> T choice(Knob knob, T[] constants) {
    return constants[number(knob)];
  }

  public boolean isOn(Knob knob) {
    return get(knob) != 0;
  }

  /** The time that a knob holds, in the unit that its name ends with. */
  public long nanos(Knob knob) {
    String name = knob.name();
    return get(knob)
        * (name.endsWith("_US") ? 1000 : name.endsWith("_MS") ? 1_000_000 : 1_000_000_000);
  }

  public boolean isLazy(int client) {
    return (get(Knob.LAZY) >> client & 1) != 0;
  }

  public Plan with(Knob knob, long value) {
    Map<Knob, Long> changed = new TreeMap<>(knobs);
    changed.put(knob, value);
    return new Plan(changed, switches, steps);
  }

  public Plan withPlain(Knob knob) {
    return with(knob, knob.plain);
  }

  public Plan withSteps(List<Step> others) {
    return new Plan(knobs, switches, List.copyOf(others));
  }

  @Override
  public String toString() {
    StringBuilder text = new StringBuilder("set");
    knobs.forEach((knob, value) -> text.append(' ').append(knob).append('=').append(value));
    text.append("\nserver");
    switches.forEach(on -> text.append(' ').append(on));
    steps.forEach(step -> text.append('\n').append(step));
    return text.append('\n').toString().toLowerCase(Locale.ROOT);
  }
}
