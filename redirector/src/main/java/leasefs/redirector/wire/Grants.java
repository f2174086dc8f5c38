package leasefs.redirector.wire;

import leasefs.redirector.Rights;

/** Rights as lease states and as oplock levels, [MS-SMB2] 2.2.13 and 2.2.13.2.8. */
final class Grants {
  static final int LEVEL_NONE = 0x00;
  static final int LEVEL_LEASE = 0xFF;
  private static final int LEVEL_II = 0x01;
  private static final int LEVEL_EXCLUSIVE = 0x08;
  private static final int LEVEL_BATCH = 0x09;

  private static final int READ = 0x01;
  private static final int HANDLE = 0x02;
  private static final int WRITE = 0x04;

  private Grants() {}

  static int leaseState(Rights rights) {
    return (rights.read() ? READ : 0)
        | (rights.handle() ? HANDLE : 0)
        | (rights.write() ? WRITE : 0);
  }

  static Rights ofLease(int state) {
    return new Rights((state & READ) != 0, (state & WRITE) != 0, (state & HANDLE) != 0);
  }

  /** The highest level that holds no more than these rights. */
  static int oplockLevel(Rights rights) {
    if (rights.covers(Rights.RW)) {
      return rights.handle() ? LEVEL_BATCH : LEVEL_EXCLUSIVE;
    }
    return rights.read() ? LEVEL_II : LEVEL_NONE;
  }

  static Rights ofOplock(int level) {
    return switch (level) {
      case LEVEL_BATCH -> Rights.RWH;
      case LEVEL_EXCLUSIVE -> Rights.RW;
      case LEVEL_II -> Rights.R;
      default -> Rights.NONE;
    };
  }
}
