package leasefs.simulator.kernel;

/** Hears what the kernel does that no call returns. */
public interface KernelWatcher {
  /** A notice took this long to take effect. */
  void delayed(long from, long to);

  /** The share no longer knows a folder under its name, so {@code getcwd} fails inside it. */
  void lostFolder(String name);
}
