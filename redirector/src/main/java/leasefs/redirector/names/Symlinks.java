package leasefs.redirector.names;

import static java.util.Objects.requireNonNull;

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
import leasefs.redirector.session.Call;
import leasefs.redirector.session.Compound;
import leasefs.redirector.session.Permit;
import leasefs.redirector.wire.Connection;
import leasefs.redirector.wire.Create;
import leasefs.redirector.wire.DirEntry;
import leasefs.redirector.wire.FileInfo;
import leasefs.redirector.wire.HandleId;
import leasefs.redirector.wire.Request;
import leasefs.redirector.wire.Requests;
import leasefs.redirector.wire.StatusException;
import org.jspecify.annotations.Nullable;

/** Finds symbolic links: those stored as files, and those that the server follows by itself. */
public record Symlinks(Tree tree, PathLock paths) {
  /** How many files are read at once to see whether they are links. */
  private static final int AT_ONCE = 32;

  /** Gives each entry its kind. Only a file of a link's size that is new to us must be read. */
  List<FoundName> classify(
      Call call, Connection connection, RemoteNode folder, Collection<DirEntry> entries)
      throws ShareException {
    List<FoundName> all = new ArrayList<>(entries.size());
    Deque<Map.Entry<Integer, LinkRead>> reads = new ArrayDeque<>();
    for (DirEntry entry : entries) {
      checkFormerNames(call, connection, new Dentry(folder, entry.name()), entry.info());
      Node.Kind kind = evidentKind(entry.info());
      if (kind == null) {
        reads.add(
            Map.entry(all.size(), new LinkRead(connection, new Dentry(folder, entry.name()))));
      }
      all.add(
          new FoundName(entry.name(), entry.info(), kind == null ? Node.Kind.FILE : kind, null));
      while (reads.size() > (all.size() == entries.size() ? 0 : AT_ONCE)) {
        Map.Entry<Integer, LinkRead> read = reads.remove();
        FoundName file = all.get(read.getKey());
        byte[] target = read.getValue().target(call);
        if (target != null) {
          all.set(
              read.getKey(), new FoundName(file.name(), file.info(), Node.Kind.SYMLINK, target));
        }
        call.progressed();
      }
    }
    return all;
  }

  public byte[] read(Call call, RemoteNode link) throws ShareException {
    if (link.kind() != Node.Kind.SYMLINK) {
      throw new ShareException(Errno.EINVAL, link.path() + " is not a symbolic link");
    }
    byte[] target = link.linkTarget();
    if (target != null) {
      return target;
    }
    try (Permit held = paths.share(call)) {
      Dentry name = link.name();
      target =
          call.retrying(c -> Optional.ofNullable(new LinkRead(c, name).target(call))).orElse(null);
      if (target == null) {
        tree.absent(name, link);
        throw link.stale();
      }
      link.linkRead(target);
      return target;
    }
  }

  /**
   * A known id under a new name is a rename, or a link on the server's disk, which shows its
   * target's id. Only the old name can tell which.
   */
  private void checkFormerNames(Call call, Connection connection, Dentry found, FileInfo info)
      throws ShareException {
    for (RemoteNode node : tree.namesakes(found, info)) {
      for (Dentry former : node.names()) {
        try {
          // The server would find a name under its old letter case too.
          if (former.isAliasOf(found)
              || !former.folder().hasPath()
              || !former.leadsTo(node, call, connection)) {
            tree.absent(former, node);
          }
        } catch (StatusException cannotTell) {
          // It keeps the name.
        }
      }
    }
  }

  private Node.@Nullable Kind evidentKind(FileInfo info) {
    if (info.folder() || info.size() != SymlinkFormat.SIZE) {
      return info.folder() ? Node.Kind.FOLDER : Node.Kind.FILE;
    }
    RemoteNode node = tree.byFileId(info.fileId());
    boolean known =
        node != null && !node.isFolder() && (node.hasHandle() || !node.meta().differs(info));
    return known ? requireNonNull(node).kind() : null;
  }

  private static final class LinkRead {
    private final ByteBuffer bytes = ByteBuffer.allocate(SymlinkFormat.SIZE + 1);
    private final Request<Integer> read = Requests.read(HandleId.PREVIOUS, 0, bytes);
    private final Compound compound;

    LinkRead(Connection connection, Dentry name) throws ShareException {
      compound =
          Compound.send(connection, Create.of(name.onShare(), Create.Access.READ).file(), read);
    }

    /** Null for a regular file, and for one that we may not read. */
    byte @Nullable [] target(Call call) throws ShareException {
      try {
        compound.finish(call);
        return SymlinkFormat.decode(Arrays.copyOf(bytes.array(), call.result(read)));
      } catch (StatusException e) {
        if (e.errno() == Errno.EMFILE) {
          throw e;
        }
        return null;
      }
    }
  }
}
