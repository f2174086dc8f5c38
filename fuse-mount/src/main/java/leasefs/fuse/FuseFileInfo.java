package leasefs.fuse;

import static leasefs.fuse.Native.MEMORY;

import leasefs.redirector.OpenMode;

/** libfuse's {@code struct fuse_file_info} at an address. It dies with its request. */
record FuseFileInfo(long address) {
  private static final int BITS = 4;
  private static final int HANDLE = 16;
  private static final int LOCK_OWNER = 24;

  private static final int WRITEPAGE = 1;
  private static final int DIRECT_IO = 1 << 1;
  private static final int KEEP_CACHE = 1 << 2;

  private static final int O_ACCMODE = 03;
  private static final int O_WRONLY = 01;
  private static final int O_EXCL = 0200;
  private static final int O_TRUNC = 01000;
  private static final int O_APPEND = 02000;
  private static final int O_DSYNC = 010000;

  OpenMode mode() {
    return new OpenMode(hasFlag(O_ACCMODE | O_TRUNC), hasFlag(O_TRUNC));
  }

  boolean isWriteOnly() {
    return (MEMORY.getInt(address) & O_ACCMODE) == O_WRONLY;
  }

  boolean isExclusive() {
    return hasFlag(O_EXCL);
  }

  boolean appends() {
    return hasFlag(O_APPEND) && !isPageWriteBack();
  }

  boolean wantsSync() {
    return hasFlag(O_DSYNC) && !isPageWriteBack();
  }

  boolean isPageWriteBack() {
    return hasBit(WRITEPAGE);
  }

  boolean releasesFlock() {
    return hasBit(LibFuse.LAYOUT.flockRelease());
  }

  long handle() {
    return MEMORY.getLong(address + HANDLE);
  }

  long lockOwner() {
    return MEMORY.getLong(address + LOCK_OWNER);
  }

  void setHandle(long handle) {
    MEMORY.putLong(address + HANDLE, handle);
  }

  void bypassCache() {
    setBit(DIRECT_IO);
  }

  void keepCache() {
    setBit(KEEP_CACHE);
  }

  void cacheListing() {
    setBit(LibFuse.LAYOUT.cacheReaddir());
  }

  private boolean hasFlag(int flag) {
    return (MEMORY.getInt(address) & flag) != 0;
  }

  private boolean hasBit(int bit) {
    return (MEMORY.getInt(address + BITS) & bit) != 0;
  }

  private void setBit(int bit) {
    MEMORY.putInt(address + BITS, MEMORY.getInt(address + BITS) | bit);
  }
}
