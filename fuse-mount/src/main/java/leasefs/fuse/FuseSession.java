package leasefs.fuse;

import static java.nio.charset.StandardCharsets.UTF_8;
import static leasefs.fuse.Native.MEMORY;

import java.io.IOException;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.regex.Pattern;
import leasefs.redirector.Printable;

/** libfuse's {@code fuse_session}. It is destroyed when its last user has let go. */
final class FuseSession {
  private static final int ARGS_SIZE = 24;

  /** Flags that every libfuse passes to the kernel. */
  private static final Set<String> FLAGS =
      Set.of(
          "ro", "rw", "suid", "nosuid", "dev", "nodev", "exec", "noexec", "sync", "async",
          "dirsync", "atime", "noatime");

  /** Flags that some libfuse refuses. They change nothing here: the server keeps the times. */
  private static final Pattern TIME_FLAGS =
      Pattern.compile("(no)?(rel|dir|strict)atime|(no)?lazytime");

  /** Opens when the session is gone, and with it every notice. */
  final CountDownLatch destroyed = new CountDownLatch(1);

  private final long address;
  private final AtomicInteger users = new AtomicInteger(1);

  private FuseSession(long address) {
    this.address = address;
  }

  /** Mounts. The caller is the first user. */
  static FuseSession mount(MountFolder point, MountOptions options, boolean readOnlyShare)
      throws IOException {
    FuseSession session = create(List.of("leasefs", "-o", optionText(options, readOnlyShare)));
    try (Native.Text path = Native.Text.of(point.bytes())) {
      if ((int) LibFuse.SESSION_MOUNT.call(session.address, path.address()) != 0) {
        session.release();
        throw new IOException(
            "the system refused to mount on "
                + point
                + ": a container needs CAP_SYS_ADMIN, and a user a setuid fusermount3");
      }
    }
    return session;
  }

  /** Valid while the caller is a user. */
  long address() {
    return address;
  }

  /** The connection to the kernel, for the two messages that libfuse cannot send. */
  int descriptor() {
    return (int) LibFuse.SESSION_FD.call(address);
  }

  /** Makes the caller a user, unless the session is gone. */
  boolean retain() {
    for (int count = users.get(); count > 0; count = users.get()) {
      if (users.compareAndSet(count, count + 1)) {
        return true;
      }
    }
    return false;
  }

  void release() {
    if (users.decrementAndGet() == 0) {
      LibFuse.SESSION_DESTROY.call(address);
      destroyed.countDown();
    }
  }

  private static FuseSession create(List<String> arguments) throws IOException {
    long args = Native.allocate(ARGS_SIZE);
    for (String argument : arguments) {
      try (Native.Text text = Native.Text.of(argument.getBytes(UTF_8))) {
        LibFuse.OPT_ADD_ARG.call(args, text.address());
      }
    }
    long address = LibFuse.SESSION_NEW.call(args, Callbacks.TABLE, Callbacks.TABLE_SIZE, 0);
    LibFuse.OPT_FREE_ARGS.call(args);
    MEMORY.freeMemory(args);
    if (address == 0) {
      throw new IOException("libfuse refused the options " + Printable.of(arguments.toString()));
    }
    return new FuseSession(address);
  }

  private static String optionText(MountOptions options, boolean readOnlyShare) throws IOException {
    StringBuilder text = new StringBuilder("subtype=leasefs,fsname=");
    text.append(options.source().replace("\\", "\\\\").replace(",", "\\,"));
    for (String flag : options.kernelFlags()) {
      if (FLAGS.contains(flag)) {
        text.append(',').append(flag);
      } else if (!TIME_FLAGS.matcher(flag).matches()) {
        throw new IOException("FUSE has no mount flag " + Printable.of(flag) + ": leave it out");
      }
    }
    if (options.readOnly() || readOnlyShare) {
      text.append(",ro");
    }
    if (options.allowOther()) {
      text.append(",allow_other,default_permissions");
    }
    return text.toString();
  }
}
