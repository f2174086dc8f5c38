package leasefs.simulator.runtime;

import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** All that happened in a history. Entries become text only when somebody reads them. */
public final class Timeline {
  private static final int FRAMES = 9;

  private record Line(long time, Object who, Object what) {}

  private final List<Line> lines = new ArrayList<>();

  void add(long time, Object who, Object what) {
    lines.add(new Line(time, who, what));
  }

  /** The lines up to a moment. An entry that is a {@link Supplier} is asked for its text. */
  public List<String> until(long time) {
    List<String> text = new ArrayList<>();
    for (Line line : lines) {
      if (line.time <= time) {
        Object what = line.what instanceof Supplier<?> lazy ? lazy.get() : line.what;
        text.add(String.format("%s %-12s %s", seconds(line.time), line.who, what));
      }
    }
    return text;
  }

  public static String seconds(long time) {
    return time == Scheduler.FOREVER ? "never" : String.format(Locale.ROOT, "%.6f", time / 1e9);
  }

  static String describe(Throwable failure) {
    Throwable cause = failure.getCause();
    return failure
        + " at "
        + brief(failure.getStackTrace())
        + (cause == null ? "" : ", from " + describe(cause));
  }

  static String brief(StackTraceElement[] stack) {
    return Stream.of(stack)
        .filter(frame -> frame.getClassName().startsWith("leasefs."))
        .filter(frame -> !frame.getClassName().startsWith(Timeline.class.getPackageName()))
        .limit(FRAMES)
        .map(frame -> frame.getFileName() + ":" + frame.getLineNumber())
        .collect(Collectors.joining(" < "));
  }
}
