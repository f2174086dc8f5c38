package leasefs.simulator.disk;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.nio.file.DirectoryNotEmptyException;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.SplittableRandom;
import java.util.TreeMap;
import leasefs.simulator.runtime.Scheduler;

/** A disk that outlives its machine's crashes. It knows what a power cut would leave. */
public final class MemoryDisk {
  /** A file or a folder. */
  static final class Stored {
    final boolean folder;

    /** Replaced by each change, and never changed in place. */
    byte[] bytes = {};

    byte[] forced = {};

    /** Whether its folder was forced since it got its name. */
    boolean nameForced;

    Stored(boolean folder) {
      this.folder = folder;
    }
  }

  final Scheduler scheduler;
  private final NavigableMap<String, Stored> byPath = new TreeMap<>();
  private boolean full;

  public MemoryDisk(Scheduler scheduler) {
    this.scheduler = scheduler;
    byPath.put("/", new Stored(true));
  }

  /** A path for a new process. It equals no path of an earlier one, as if statics were new too. */
  public Path pathForNewProcess(String path) {
    return new MemoryFileSystem(this).getPath(path);
  }

  /** While it is full, nothing can be made and no file can grow. */
  public void setFull(boolean full) {
    this.full = full;
  }

  /** Loses some of what was not forced: a file's name, or any tail of its bytes. */
  public void cutPower(SplittableRandom random) {
    byPath.values().removeIf(file -> !file.folder && !file.nameForced && random.nextBoolean());
    for (Stored file : byPath.values()) {
      if (file.bytes.length < file.forced.length) {
        file.bytes = file.forced;
      } else if (random.nextBoolean()) {
        file.bytes =
            Arrays.copyOf(file.bytes, random.nextInt(file.forced.length, file.bytes.length + 1));
      }
    }
  }

  Stored get(Path path) throws NoSuchFileException {
    scheduler.point();
    Stored found = byPath.get(path.toString());
    if (found == null) {
      throw new NoSuchFileException(path.toString());
    }
    return found;
  }

  Stored create(Path path, boolean folder, boolean exclusive) throws IOException {
    get(requireNonNull(path.getParent()));
    Stored found = byPath.get(path.toString());
    if (found == null) {
      needRoom();
      found = new Stored(folder);
      byPath.put(path.toString(), found);
    } else if (exclusive) {
      throw new FileAlreadyExistsException(path.toString());
    }
    return found;
  }

  List<String> list(Path folder) throws NoSuchFileException {
    get(folder);
    int length = folder.toString().length() + 1;
    return below(folder).keySet().stream().filter(path -> path.indexOf('/', length) < 0).toList();
  }

  void delete(Path path) throws IOException {
    get(path);
    if (!below(path).isEmpty()) {
      throw new DirectoryNotEmptyException(path.toString());
    }
    byPath.remove(path.toString());
  }

  void move(Path from, Path to) throws IOException {
    Stored moved = get(from);
    moved.nameForced = false;
    byPath.remove(from.toString());
    byPath.put(to.toString(), moved);
    Map<String, Stored> inside = new TreeMap<>(below(from));
    below(from).clear();
    inside.forEach((path, file) -> byPath.put(to + path.substring(from.toString().length()), file));
  }

  void force(Path path, Stored file) throws NoSuchFileException {
    file.forced = file.bytes;
    if (file.folder) {
      list(path).forEach(name -> requireNonNull(byPath.get(name)).nameForced = true);
    }
  }

  void needRoom() throws IOException {
    if (full) {
      throw new IOException("No space left on device");
    }
  }

  private Map<String, Stored> below(Path folder) {
    return byPath.subMap(folder + "/", folder + "0");
  }
}
