package leasefs.tools.control;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.Comparator;
import java.util.Deque;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** The leasefs mounts. Nothing here touches one of them, since it may hang. */
public final class ActiveMounts {
  /** A line of mountinfo; see proc(5). */
  private static final Pattern LINE =
      Pattern.compile(
          "(?s)\\d+ \\d+ (?<device>\\S+) \\S+ (?<folder>[^ ]+) .*?- fuse\\.leasefs"
              + " .*[ ,]user_id=(?<owner>\\d+).*");

  private static final Pattern ESCAPE = Pattern.compile("\\\\([0-7]{3})");

  /** As many as the kernel follows. */
  private static final int MAX_LINKS = 40;

  /** By folder; of mounts on top of each other, the visible one. */
  private final Map<Path, ActiveMount> mounts = new LinkedHashMap<>();

  ActiveMounts(String mountinfo) {
    for (String line : mountinfo.split("\n", -1)) {
      Matcher fields = LINE.matcher(line);
      if (line.contains("fuse.leasefs") && fields.matches()) {
        Path folder = Path.of(unescape(fields.group("folder")));
        int owner = Integer.parseUnsignedInt(fields.group("owner"));
        mounts.put(folder, new ActiveMount(folder, fields.group("device"), owner));
      }
    }
  }

  public static ActiveMounts read() throws IOException {
    return new ActiveMounts(new String(Files.readAllBytes(Path.of("/proc/self/mountinfo")), UTF_8));
  }

  public List<ActiveMount> all() {
    return List.copyOf(mounts.values());
  }

  /** The mount on exactly this folder. */
  public ActiveMount at(Path folder) throws IOException {
    ActiveMount mount = around(folder);
    if (!mount.folder().equals(resolve(folder))) {
      throw new IOException(folder + " is not a mount point: it is inside " + mount.folder());
    }
    return mount;
  }

  /** The mount that this path is on. */
  public ActiveMount around(Path path) throws IOException {
    return innermost(resolve(path))
        .orElseThrow(() -> new IOException(path + " is not a leasefs mount"));
  }

  private Optional<ActiveMount> innermost(Path path) {
    return mounts.values().stream()
        .filter(mount -> path.startsWith(mount.folder()))
        .max(Comparator.comparingInt(mount -> mount.folder().getNameCount()));
  }

  /** Follows symbolic links until the path enters a mount. From there on it is taken as written. */
  private Path resolve(Path path) throws IOException {
    Deque<Path> rest = new ArrayDeque<>();
    path.toAbsolutePath().forEach(rest::add);
    Path resolved = Path.of("/");
    for (int links = 0; !rest.isEmpty(); ) {
      Path next = resolved.resolve(rest.remove()).normalize();
      if (innermost(next).isPresent() || !Files.isSymbolicLink(next)) {
        resolved = next;
      } else if (++links > MAX_LINKS) {
        throw new IOException(path + ": too many levels of symbolic links");
      } else {
        Path target = resolved.resolve(Files.readSymbolicLink(next));
        for (int i = target.getNameCount() - 1; i >= 0; i--) {
          rest.push(target.getName(i));
        }
        resolved = Path.of("/");
      }
    }
    return resolved;
  }

  private static String unescape(String field) {
    return ESCAPE
        .matcher(field)
        .replaceAll(
            octal ->
                Matcher.quoteReplacement(Character.toString(Integer.parseInt(octal.group(1), 8))));
  }
}
