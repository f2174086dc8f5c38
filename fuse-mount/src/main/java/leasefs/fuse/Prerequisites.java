package leasefs.fuse;

import static java.nio.charset.StandardCharsets.US_ASCII;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import leasefs.redirector.Errno;

/** Finds what would make a mount fail, and names the cause and the remedy in one line. */
final class Prerequisites {
  private static final String DEVICE = "/dev/fuse";
  private static final int PROBE_SECONDS = 3;

  private Prerequisites() {}

  static void check(MountFolder point) throws IOException {
    NativeLayer.require();
    checkDevice();
    Fusermount.locate();
    while (MountTable.deviceAt(point) != null) {
      if (!isDead(point)) {
        throw new IOException(
            point + " is already a leasefs mount: unmount it or choose another folder");
      }
      Fusermount.unmount(point, true);
    }
    checkFolder(point);
  }

  static void check(MountOptions options) throws IOException {
    if (options.allowOther() && !LibC.isRoot() && !usersMayAllowOthers()) {
      throw new IOException("allow_other is for root only: add user_allow_other to /etc/fuse.conf");
    }
  }

  /** Whether the process behind a mount is gone. One that does not answer is not. */
  static boolean isDead(MountFolder point) {
    int errno =
        CompletableFuture.supplyAsync(() -> LibC.probe(point.bytes()), Background.THREADS)
            .completeOnTimeout(0, PROBE_SECONDS, TimeUnit.SECONDS)
            .join();
    return errno == Errnos.ENOTCONN || errno == Errnos.ECONNABORTED;
  }

  private static void checkDevice() throws IOException {
    byte[] device = DEVICE.getBytes(US_ASCII);
    int errno = LibC.access(device, LibC.MAY_READ | LibC.MAY_WRITE);
    if (errno == Errnos.ENOENT) {
      throw new IOException(
          DEVICE
              + " is missing: run 'modprobe fuse', or start the container with --device "
              + DEVICE);
    }
    if (errno != 0) {
      throw new IOException(
          DEVICE + " is closed to this user: have root run 'chmod 666 " + DEVICE + "'");
    }
    if (LibC.probe(device) != 0) {
      throw new IOException(
          DEVICE + " cannot be opened: run 'modprobe fuse', or let the container use the device");
    }
  }

  private static void checkFolder(MountFolder point) throws IOException {
    int errno = LibC.access(point.bytes(), 0);
    if (errno == Errnos.ENOENT) {
      throw new IOException(point + " does not exist: create the folder first");
    }
    if (errno == Errnos.ENOTCONN) {
      throw new IOException(point + " is in a dead mount: clear that with 'fusermount3 -uz'");
    }
    if (errno != Errnos.of(Errno.EACCES) && !Files.isDirectory(point.path())) {
      throw new IOException(point + " is not a folder: mount on an empty folder");
    }
    if (!LibC.isRoot() && LibC.access(point.bytes(), LibC.MAY_WRITE | LibC.MAY_EXECUTE) != 0) {
      throw new IOException(point + " is not writable for you: mount on a folder of your own");
    }
  }

  /** Leaves the verdict to fusermount3 where only it can read the file. */
  private static boolean usersMayAllowOthers() {
    try {
      return Files.readAllLines(Path.of("/etc/fuse.conf")).stream()
          .anyMatch(line -> line.strip().startsWith("user_allow_other"));
    } catch (IOException e) {
      return !(e instanceof NoSuchFileException);
    }
  }
}
