package leasefs.fuse;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Finds leasefs mounts in the kernel's table, and reaches their controls under /sys. */
final class MountTable {
  private static final int DEVICE_FIELD = 2;
  private static final int PATH_FIELD = 4;

  private static final Logger LOG = LoggerFactory.getLogger(MountTable.class);

  private MountTable() {}

  /** The device, as {@code major:minor}, of the uppermost mount on a folder if that is leasefs. */
  static @Nullable String deviceAt(MountFolder point) throws IOException {
    String escaped =
        new String(point.bytes(), ISO_8859_1)
            .replace("\\", "\\134")
            .replace(" ", "\\040")
            .replace("\t", "\\011")
            .replace("\n", "\\012");
    String device = null;
    for (String line :
        Files.readString(Path.of("/proc/self/mountinfo"), ISO_8859_1).split("\n", -1)) {
      String[] fields = line.split(" ", -1);
      if (fields.length > PATH_FIELD && fields[PATH_FIELD].equals(escaped)) {
        device = line.contains(" - fuse.leasefs ") ? fields[DEVICE_FIELD] : null;
      }
    }
    return device;
  }

  /** Only root may. */
  static void raiseReadAhead(String device) {
    tryToWrite(
        Path.of("/sys/class/bdi", device, "read_ahead_kb"), InitExchange.MAX_TRANSFER / 1024);
  }

  /** Fails every call in a mount, now and later. Its owner may, where fusectl is mounted. */
  static void abort(String device) {
    tryToWrite(Path.of("/sys/fs/fuse/connections", connection(device), "abort"), 1);
  }

  /** The number under which fusectl lists a device. */
  static String connection(String device) {
    return device.substring(device.indexOf(':') + 1);
  }

  private static void tryToWrite(Path control, int value) {
    try {
      Files.writeString(control, Integer.toString(value), StandardOpenOption.WRITE);
    } catch (IOException e) {
      LOG.debug("cannot write {}: {}", control, e.toString());
    }
  }
}
