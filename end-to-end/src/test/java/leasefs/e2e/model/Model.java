package leasefs.e2e.model;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.stream.Stream;
import java.util.zip.CRC32;

/** A file system in memory, as plain as can be. Each operation returns what a program must see. */
final class Model {
  static final String OK = "ok";

  /** Locks are taken on this many bytes, far behind the data, where they stop no read or write. */
  static final int LOCK_BYTES = 8;

  /** A file, under any number of names. */
  static final class File {
    byte[] bytes = new byte[0];
  }

  /** An open file. Its locks are 0 for none, 1 for shared and 2 for exclusive, for each byte. */
  @SuppressWarnings("ArrayRecordComponent") // Opens are told apart by their numbers.
  record Open(int number, int client, File file, boolean writes, boolean appends, int[] locks) {}

  final Map<String, File> files = new TreeMap<>();
  final Set<String> folders = new TreeSet<>();
  final List<Open> opens = new ArrayList<>();

  String open(int number, int client, String path, String mode) {
    File file = files.get(path);
    if (!hasParent(path) || (file == null && !mode.contains("c"))) {
      return "ENOENT";
    }
    if (file != null && mode.contains("x")) {
      return "EEXIST";
    }
    file = files.computeIfAbsent(path, name -> new File());
    if (mode.contains("t")) {
      file.bytes = new byte[0];
    }
    opens.add(
        new Open(
            number, client, file, mode.contains("w"), mode.contains("a"), new int[LOCK_BYTES]));
    return OK;
  }

  String read(Open open, int offset, int length) {
    byte[] bytes = open.file.bytes;
    int count = Math.max(0, Math.min(length, bytes.length - offset));
    CRC32 crc = new CRC32();
    crc.update(bytes, Math.min(offset, bytes.length), count);
    return count + ":" + crc.getValue();
  }

  String write(Open open, int offset, byte[] data) {
    int at = open.appends ? open.file.bytes.length : offset;
    truncate(open, Math.max(open.file.bytes.length, at + data.length));
    System.arraycopy(data, 0, open.file.bytes, at, data.length);
    return OK;
  }

  @CanIgnoreReturnValue
  String truncate(Open open, int size) {
    open.file.bytes = Arrays.copyOf(open.file.bytes, size);
    return OK;
  }

  String lock(Open open, int kind, int start, int length) {
    for (Open other : opens) {
      for (int i = start; i < start + length; i++) {
        boolean rival = other.number != open.number && other.file.equals(open.file);
        if (rival && kind > 0 && other.locks[i] > 0 && kind + other.locks[i] > 2) {
          return "EAGAIN";
        }
      }
    }
    Arrays.fill(open.locks, start, start + length, kind);
    return OK;
  }

  String mkdir(String folder) {
    return folders.add(folder) ? OK : "EEXIST";
  }

  String rmdir(String folder) {
    if (!below(folder).isEmpty()) {
      return "ENOTEMPTY";
    }
    return folders.remove(folder) ? OK : "ENOENT";
  }

  String unlink(String path) {
    return files.remove(path) == null ? "ENOENT" : OK;
  }

  String link(String from, String to) {
    if (!files.containsKey(from) || !hasParent(to)) {
      return "ENOENT";
    }
    return files.putIfAbsent(to, files.get(from)) == null ? OK : "EEXIST";
  }

  String rename(String from, String to) {
    if (!files.containsKey(from) || !hasParent(to)) {
      return "ENOENT";
    }
    if (!files.get(from).equals(files.get(to))) {
      files.put(to, files.remove(from));
    }
    return OK;
  }

  String renameFolder(String from, String to) {
    if (!folders.contains(from)) {
      return "ENOENT";
    }
    if (!from.equals(to) && !below(to).isEmpty()) {
      return "ENOTEMPTY";
    }
    below(from).forEach(path -> files.put(to + path.substring(from.length()), files.remove(path)));
    folders.remove(from);
    folders.add(to);
    return OK;
  }

  List<String> below(String folder) {
    return files.keySet().stream().filter(path -> path.startsWith(folder + "/")).toList();
  }

  List<String> paths() {
    return Stream.concat(folders.stream(), files.keySet().stream()).toList();
  }

  private boolean hasParent(String path) {
    return !path.contains("/") || folders.contains(path.substring(0, path.indexOf('/')));
  }
}
