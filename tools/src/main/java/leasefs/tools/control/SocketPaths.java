package leasefs.tools.control;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.List;
import java.util.Map;

/**
 * Where a mount's socket is: in a folder that only the mount's owner can enter. The place depends
 * on no environment variable, so that root and other sessions find it too.
 */
final class SocketPaths {
  private static final int PRIVATE_FOLDER = 040700;

  private SocketPaths() {}

  /** The place for a new socket. */
  static Path create(ActiveMount mount) throws IOException {
    for (Path folder : folders(mount)) {
      try {
        Files.createDirectory(
            folder,
            PosixFilePermissions.asFileAttribute(PosixFilePermissions.fromString("rwx------")));
      } catch (IOException existsOrCannot) {
        // Whether the folder will do is checked next.
      }
      if (isPrivate(folder, mount.owner())) {
        return socket(folder, mount);
      }
    }
    throw new IOException("none of " + folders(mount) + " is a folder of our own with mode 0700");
  }

  /** The places where the socket may be, best first. */
  static List<Path> existing(ActiveMount mount) {
    return folders(mount).stream()
        .filter(folder -> isPrivate(folder, mount.owner()))
        .map(folder -> socket(folder, mount))
        .toList();
  }

  private static List<Path> folders(ActiveMount mount) {
    String owner = Integer.toUnsignedString(mount.owner());
    return List.of(
        Path.of(mount.owner() == 0 ? "/run/leasefs" : "/run/user/" + owner + "/leasefs"),
        Path.of("/tmp/leasefs-" + owner));
  }

  private static Path socket(Path folder, ActiveMount mount) {
    return folder.resolve(mount.device() + ".socket");
  }

  private static boolean isPrivate(Path folder, int owner) {
    try {
      return Files.readAttributes(folder, "unix:uid,mode", LinkOption.NOFOLLOW_LINKS)
          .equals(Map.of("uid", owner, "mode", PRIVATE_FOLDER));
    } catch (IOException absent) {
      return false;
    }
  }
}
