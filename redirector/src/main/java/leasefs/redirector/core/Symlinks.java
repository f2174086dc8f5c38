package leasefs.redirector.core;

import java.nio.ByteBuffer;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import leasefs.redirector.Errno;
import leasefs.redirector.Node;
import leasefs.redirector.ShareException;
import leasefs.redirector.wire.Connection;
import leasefs.redirector.wire.Create;
import leasefs.redirector.wire.DirEntry;
import leasefs.redirector.wire.FileInfo;
import leasefs.redirector.wire.HandleId;
import leasefs.redirector.wire.Request;
import leasefs.redirector.wire.Requests;
import leasefs.redirector.wire.StatusException;
import org.jspecify.annotations.Nullable;

/** Tells symbolic links from regular files, and reads them. */
final class Symlinks {
  /** How many files are read at once to see whether they are links. */
  private static final int AT_ONCE = 32;

  private Symlinks() {}

  /** Gives each entry its kind. Only a file of a link's size that is new to us must be read. */
  static List<Sighting> classify(
      Volume volume,
      Call call,
      Connection connection,
      RemoteNode folder,
      Collection<DirEntry> entries)
      throws ShareException {
    List<Sighting> sightings = new ArrayList<>(entries.size());
    Deque<Map.Entry<Integer, Probing>> probes = new ArrayDeque<>();
    for (DirEntry entry : entries) {
      Node.Kind kind = evidentKind(volume, entry.info());
      if (kind == null) {
        Probing probe = new Probing(connection, new Place(folder, entry.name()).onShare());
        probes.add(Map.entry(sightings.size(), probe));
      }
      sightings.add(
          new Sighting(entry.name(), entry.info(), kind == null ? Node.Kind.FILE : kind, 0));
      boolean last = sightings.size() == entries.size();
      while (probes.size() > (last ? 0 : AT_ONCE)) {
        Map.Entry<Integer, Probing> probe = probes.remove();
        Sighting file = sightings.get(probe.getKey());
        byte[] target = probe.getValue().target(call);
        if (target != null) {
          sightings.set(
              probe.getKey(),
              new Sighting(file.name(), file.info(), Node.Kind.SYMLINK, target.length));
        }
        call.progressed();
      }
    }
    return sightings;
  }

  /** A link's target. It stays cached while the link's attributes stay the same. */
  static byte[] read(Volume volume, Call call, RemoteNode link) throws ShareException {
    synchronized (link) {
      if (link.symlinkTarget != null && link.isFresh()) {
        return link.symlinkTarget.clone();
      }
    }
    try (Pass paths = volume.usePaths(call, false)) {
      Place place = link.place();
      byte[] target =
          call.retrying(c -> Optional.ofNullable(new Probing(c, place.onShare()).target(call)))
              .orElse(null);
      if (target == null) {
        volume.tree.absent(place, link);
        throw link.stale();
      }
      synchronized (link) {
        link.symlinkTarget = target;
        link.targetLength = target.length;
      }
      return target.clone();
    }
  }

  private static Node.@Nullable Kind evidentKind(Volume volume, FileInfo info) {
    if (info.folder() || info.size() != SymlinkFormat.SIZE) {
      return info.folder() ? Node.Kind.FOLDER : Node.Kind.FILE;
    }
    RemoteNode node = volume.tree.byFileId(info.fileId());
    if (node == null || node.isFolder()) {
      return null;
    }
    synchronized (node) {
      boolean unchanged = node.meta.modified == info.modified() && node.meta.size == info.size();
      return node.hasHandle() || unchanged ? node.kind() : null;
    }
  }

  private static final class Probing {
    private final ByteBuffer bytes = ByteBuffer.allocate(SymlinkFormat.SIZE + 1);
    private final Request<Integer> read = Requests.read(HandleId.PREVIOUS, 0, bytes);
    private final Visit visit;

    Probing(Connection connection, String path) {
      visit = new Visit(connection, Create.of(path, Create.Access.READ).file(), read);
    }

    /** Null for a regular file, and for one that we may not read. */
    byte @Nullable [] target(Call call) throws ShareException {
      try {
        visit.finish(call);
        return SymlinkFormat.decode(Arrays.copyOf(bytes.array(), call.result(read.reply())));
      } catch (StatusException e) {
        if (e.errno() == Errno.EMFILE) {
          throw e;
        }
        return null;
      }
    }
  }
}
