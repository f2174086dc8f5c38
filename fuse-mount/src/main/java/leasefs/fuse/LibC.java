package leasefs.fuse;

import com.kenai.jffi.Library;
import java.nio.ByteBuffer;

/** The few system calls that Java lacks. Each that can fail returns 0 or an errno. */
final class LibC {
  static final int MAY_EXECUTE = 1;
  static final int MAY_WRITE = 2;
  static final int MAY_READ = 4;

  /** {@code struct iovec}: an address and a length. */
  static final int IOVEC_SIZE = 2 * Native.WORD;

  private static final int O_CLOEXEC = 0x80000;
  private static final int MNT_FORCE = 1;
  private static final int MNT_DETACH = 2;
  private static final int UMOUNT_NOFOLLOW = 8;

  private static final Library C = Library.getDefault();
  private static final Native.Function ACCESS = new Native.Function(C, "access", 2);
  private static final Native.Function OPEN = new Native.Function(C, "open", 2);
  private static final Native.Function CLOSE = new Native.Function(C, "close", 1);
  private static final Native.Function WRITEV = new Native.Function(C, "writev", 3);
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

  /** Writes one message: all of a buffer, then so many that cannot be read. */
  static int write(int descriptor, ByteBuffer message, int unreadable) {
    int size = message.capacity();
    long vector = Native.allocate(2L * IOVEC_SIZE + size);
    long bytes = vector + 2 * IOVEC_SIZE;
    Native.view(bytes, size).put(0, message, 0, size);
    Native.MEMORY.putLong(vector, bytes);
    Native.MEMORY.putLong(vector + Native.WORD, size);
    Native.MEMORY.putLong(vector + IOVEC_SIZE + Native.WORD, unreadable);
    int errno = errnoOf(WRITEV.call(descriptor, vector, 2));
    Native.MEMORY.freeMemory(vector);
    return errno;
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
