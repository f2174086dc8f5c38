package leasefs.fuse;

import java.io.IOException;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Loads the native code once, and remembers why if it could not. */
final class NativeLayer {
  private static final @Nullable String FAILURE = load();

  private NativeLayer() {}

  static void require() throws IOException {
    if (FAILURE != null) {
      throw new IOException(FAILURE);
    }
  }

  private static @Nullable String load() {
    String processor = System.getProperty("os.arch");
    if (!Set.of("amd64", "aarch64").contains(processor)) {
      return "cannot mount on " + processor + ": use a 64-bit Java on x86-64 or aarch64 Linux";
    }
    try {
      initialize(Native.class, LibC.class);
    } catch (LinkageError e) {
      return "cannot load Java's bridge to native code: make sure that "
          + System.getProperty("java.io.tmpdir")
          + " is writable and not mounted noexec";
    }
    try {
      initialize(LibFuse.class, Stat.class, Callbacks.class);
      return null;
    } catch (LinkageError e) {
      return String.valueOf(e.getMessage());
    }
  }

  private static void initialize(Class<?>... types) {
    for (Class<?> type : types) {
      try {
        Class.forName(type.getName());
      } catch (ClassNotFoundException e) {
        throw new IllegalStateException(e);
      }
    }
  }
}
