package leasefs.tools.control;

import java.time.Duration;
import java.time.Instant;
import java.time.LocalTime;
import java.time.ZoneId;
import java.time.format.DateTimeFormatter;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import leasefs.redirector.Trace;

/** Holds trace lines for one reader. When the reader lags, it drops lines and says how many. */
final class TraceFeed implements Trace.Listener {
  /** Enough for a burst, and under a megabyte. */
  static final int CAPACITY = 4096;

  private static final DateTimeFormatter CLOCK = DateTimeFormatter.ofPattern("HH:mm:ss.SSSSSS");

  private record Event(long droppedBefore, Instant time, Trace.Source source, String line) {}

  private final BlockingQueue<Event> events = new LinkedBlockingQueue<>(CAPACITY);
  private final AtomicLong dropped = new AtomicLong();

  @Override
  public void accept(Trace.Source source, String line) {
    long before = dropped.getAndSet(0);
    if (!events.offer(new Event(before, Instant.now(), source, line))) {
      dropped.addAndGet(before + 1);
    }
  }

  /** The lines that have gathered. Empty if none comes within the wait. */
  List<String> take(Duration wait) throws InterruptedException {
    List<String> lines = new ArrayList<>();
    Event first = events.poll(wait.toMillis(), TimeUnit.MILLISECONDS);
    if (first == null) {
      noteDropped(lines, dropped.getAndSet(0));
      return lines;
    }
    List<Event> batch = new ArrayList<>(List.of(first));
    events.drainTo(batch);
    for (Event event : batch) {
      noteDropped(lines, event.droppedBefore());
      LocalTime time = LocalTime.ofInstant(event.time(), ZoneId.systemDefault());
      lines.add(CLOCK.format(time) + column(event.source()) + event.line());
    }
    return lines;
  }

  private static void noteDropped(List<String> lines, long count) {
    if (count > 0) {
      lines.add("... " + count + " lines dropped, because they were not read in time");
    }
  }

  /** Each layer is indented below the one that calls it. */
  private static String column(Trace.Source source) {
    return switch (source) {
      case PROGRAM -> " program  ";
      case CACHE -> " cache        ";
      case SENT -> " sent             -> ";
      case RECEIVED -> " received         <- ";
    };
  }
}
