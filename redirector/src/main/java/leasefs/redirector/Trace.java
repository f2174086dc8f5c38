package leasefs.redirector;

import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;

/** The live timeline of a share. Test {@link #isOn} before building a line. */
public final class Trace {
  /** Which layer speaks. */
  public enum Source {
    PROGRAM,
    CACHE,
    SENT,
    RECEIVED
  }

  /** Hears each line on the thread that made it, so it must never block. */
  public interface Listener {
    void accept(Source source, String line);
  }

  private final List<Listener> listeners = new CopyOnWriteArrayList<>();

  public boolean isOn() {
    return !listeners.isEmpty();
  }

  public void emit(Source source, String line) {
    for (Listener listener : listeners) {
      listener.accept(source, Printable.of(line));
    }
  }

  public void add(Listener listener) {
    listeners.add(listener);
  }

  public void remove(Listener listener) {
    listeners.remove(listener);
  }
}
