package leasefs.redirector;

import java.util.function.BooleanSupplier;

/** Lets the waits of a call end when the program behind the call gets a signal. */
public final class Caller {
  private static final ThreadLocal<BooleanSupplier> SIGNALLED =
      ThreadLocal.withInitial(() -> () -> false);

  private Caller() {}

  /** Sets how this thread's calls learn of a signal. A long wait polls it and fails with EINTR. */
  public static void watch(BooleanSupplier signalled) {
    SIGNALLED.set(signalled);
  }

  public static boolean isSignalled() {
    return SIGNALLED.get().getAsBoolean();
  }
}
