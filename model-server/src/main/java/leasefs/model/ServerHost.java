package leasefs.model;

/** All that a {@link ModelServer} takes from outside. Tasks run one at a time, like every call. */
public interface ServerHost {
  /** The server's clock, in nanoseconds since 1970. */
  long nowNanos();

  /** Runs a task later, never within this call. One that is no longer needed does nothing. */
  void schedule(long delayNanos, Runnable task);

  long randomLong();

  /**
   * Runs the next part of a compound, now or later. What the host does before it, such as another
   * client's request or a crash, falls between the parts. The connection's later frames wait.
   */
  default void nextPart(Runnable part) {
    part.run();
  }

  /**
   * Runs a frame that starts with a WRITE, now or later. The connection's later frames overtake it,
   * up to the first that closes or locks: a server checks a write's handle and range on arrival.
   */
  default void slowWrite(Runnable frame) {
    frame.run();
  }
}
