package leasefs.simulator.plan;

/** The bits of an open's flags. */
public final class OpenFlags {
  public static final int WRITE = 1;
  public static final int CREATE = 2;
  public static final int EXCLUSIVE = 4;
  public static final int TRUNCATE = 8;

  /** Its I/O passes the kernel's pages by, as that of an open for writing alone does. */
  public static final int DIRECT = 16;

  private OpenFlags() {}

  public static boolean has(int flags, int any) {
    return (flags & any) != 0;
  }
}
