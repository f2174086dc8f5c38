package leasefs.fuse;

import com.kenai.jffi.Library;

/** The few system calls that Java lacks. Each that can fail returns 0 or an errno. */
final class LibC {
  static final int MAY_EXECUTE = 1;
  static final int MAY_WRITE = 2;
  static final int MAY_READ = 4;

  private static final int O_CLOEXEC = 0x80000;
  private static final int MNT_FORCE = 1;
  private static final int MNT_DETACH = 2;
  private static final int UMOUNT_NOFOLLOW = 8;

  private static final Library C = Library.getDefault();
  private static final Native.Function ACCESS = new Native.Function(C, "access", 2);
  private static final Native.Function OPEN = new Native.Function(C, "open", 2);
  private static final Native.Function CLOSE = new Native.Function(C, "close", 1);
  private static final Native.Function WRITE = new Native.Function(C, "write", 3);
  private static final Native.Function UMOUNT = new Native.Function(C, "umount2", 2);
  private static final Native.Function GETEUID = new Native.Function(C, "geteuid", 0);
  private static final Native.Function SETSID = new Native.Function(C, "setsid", 0);

  private LibC() {}

  static boolean isRoot() {
    return (int) GETEUID.call() == 0;
  }

  static void leaveSession() {
    SETSID.call();
  }

  static int access(byte[] path, int wanted) {
    try (Native.Text text = Native.Text.of(path)) {
      return errnoOf(ACCESS.call(text.address(), wanted));
    }
  }

  /** Opens a path for reading and closes it again. */
  static int probe(byte[] path) {
    try (Native.Text text = Native.Text.of(path)) {
      int descriptor = (int) OPEN.call(text.address(), O_CLOEXEC);
      return errnoOf(descriptor < 0 ? descriptor : CLOSE.call(descriptor));
    }
  }

  static int write(int descriptor, long address, int size) {
    return errnoOf(WRITE.call(descriptor, address, size));
  }

  /** Detaches a mount and fails every call that is in it or comes later. Only root may. */
  static int forceUnmount(byte[] path) {
    try (Native.Text text = Native.Text.of(path)) {
      return errnoOf(UMOUNT.call(text.address(), MNT_FORCE | MNT_DETACH | UMOUNT_NOFOLLOW));
    }
  }

  private static int errnoOf(long result) {
    return (int) result < 0 ? Native.errno() : 0;
  }
}
