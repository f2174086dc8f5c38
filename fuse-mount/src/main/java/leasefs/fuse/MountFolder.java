package leasefs.fuse;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.charset.Charset;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HexFormat;
import leasefs.redirector.Printable;

/** A folder's real path, found without asking a file system that may be mounted on it. */
final class MountFolder {
  private static final int MAX_LINKS = 40;

  private final Path path;
  private final byte[] bytes;

  private MountFolder(Path path) {
    this.path = path;
    this.bytes = bytesOf(path);
  }

  static MountFolder of(Path given) throws IOException {
    Path path = given.toAbsolutePath();
    for (int links = 0; links < MAX_LINKS; links++) {
      Path parent = path.getParent();
      if (parent == null) {
        return new MountFolder(path);
      }
      try {
        path = parent.toRealPath().resolve(path.getFileName()).normalize();
        path = path.resolveSibling(Files.readSymbolicLink(path));
      } catch (IOException notALink) {
        return new MountFolder(path.normalize());
      }
    }
    throw new IOException(
        Printable.of(given.toString()) + " is a loop of symbolic links: choose a folder");
  }

  Path path() {
    return path;
  }

  /** The path as the kernel has it, whatever the locale. */
  byte[] bytes() {
    return bytes.clone();
  }

  @Override
  public String toString() {
    return Printable.of(new String(bytes, UTF_8));
  }

  /** Only its URI shows the bytes of a path that the locale cannot spell, but that costs a stat. */
  private static byte[] bytesOf(Path path) {
    String text = path.toString();
    if (text.indexOf('\ufffd') < 0) {
      return text.getBytes(Charset.forName(System.getProperty("sun.jnu.encoding", "UTF-8")));
    }
    String escaped = path.toUri().getRawPath().replaceFirst("/$", "");
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    int next = 0;
    while (next < escaped.length()) {
      boolean escape = escaped.charAt(next) == '%';
      bytes.write(
          escape ? HexFormat.fromHexDigits(escaped, next + 1, next + 3) : escaped.charAt(next));
      next += escape ? 3 : 1;
    }
    return bytes.toByteArray();
  }
}
