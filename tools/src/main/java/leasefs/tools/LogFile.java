package leasefs.tools;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import java.io.FileOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.net.URLEncoder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.attribute.PosixFilePermissions;

/**
 * A background mount's log. It is made at the first write. When full, it replaces its one older
 * part. It is opened for each write, so that anyone may delete or rotate it.
 */
final class LogFile extends OutputStream {
  static final int MAX_BYTES = 1 << 20;

  /** Leaves room for the suffixes within a file name's 255 bytes. */
  private static final int MAX_NAME = 240;

  private final Path file;
  private boolean midLine;

  LogFile(Path file) {
    this.file = file;
  }

  /** For /mnt/work, {@code logs/mnt-work.log}. */
  static Path path(Path stateFolder, Path mountPoint) {
    String name = URLEncoder.encode(mountPoint.toString().substring(1).replace('/', '-'), UTF_8);
    return stateFolder
        .resolve("logs")
        .resolve(name.substring(Math.max(0, name.length() - MAX_NAME)) + ".log");
  }

  @Override
  public void write(int b) throws IOException {
    write(new byte[] {(byte) b}, 0, 1);
  }

  @Override
  public synchronized void write(byte[] bytes, int offset, int length) throws IOException {
    if (!Files.exists(file)) {
      Files.createDirectories(
          requireNonNull(file.getParent()),
          PosixFilePermissions.asFileAttribute(PosixFilePermissions.fromString("rwx------")));
    } else if (!midLine && Files.size(file) + length > MAX_BYTES) {
      Files.move(file, Path.of(file + ".1"), StandardCopyOption.REPLACE_EXISTING);
    }
    // Not a channel, which would refuse the line of a thread that was interrupted.
    try (OutputStream out = new FileOutputStream(file.toFile(), true)) {
      out.write(bytes, offset, length);
    }
    midLine = length == 0 ? midLine : bytes[offset + length - 1] != '\n';
  }
}
