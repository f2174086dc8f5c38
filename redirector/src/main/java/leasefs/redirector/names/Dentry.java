package leasefs.redirector.names;

import static java.nio.charset.StandardCharsets.UTF_8;

import leasefs.cache.FolderNames;
import leasefs.redirector.Errno;
import leasefs.redirector.Node;
import leasefs.redirector.ShareException;
import leasefs.redirector.session.Call;
import leasefs.redirector.session.Compound;
import leasefs.redirector.session.Naming;
import leasefs.redirector.state.Identity;
import leasefs.redirector.wire.Connection;
import leasefs.redirector.wire.FileInfo;

/** A directory entry: a name in a folder, whether or not it exists. */
public record Dentry(RemoteNode folder, String name) {
  private static final int MAX_NAME = 255;

  public static RemoteNode asFolder(Node node) throws ShareException {
    if (node.kind() != Node.Kind.FOLDER) {
      throw new ShareException(Errno.ENOTDIR, node.path() + " is not a folder");
    }
    return (RemoteNode) node;
  }

  /** For a name that a program gave. */
  public static Dentry of(Node folder, String name) throws ShareException {
    if (name.isEmpty() || name.equals(".") || name.equals("..") || name.indexOf('/') >= 0) {
      throw new ShareException(Errno.EINVAL, "'" + name + "' is not a name");
    }
    if (name.length() > MAX_NAME) {
      throw new ShareException(Errno.ENAMETOOLONG, "a name has at most 255 characters");
    }
    return new Dentry(asFolder(folder), name);
  }

  /** The last known path below the mounted folder. */
  public String path() {
    return Naming.join(folder.path(), name);
  }

  /** The path to send. */
  public String onShare() throws ShareException {
    return Naming.join(folder.onShare(), name);
  }

  /** Asks for proof that it stands for a node. A folder takes less: our changes move its times. */
  public boolean leadsTo(RemoteNode node, Call call, Connection connection) throws ShareException {
    FileInfo info = Compound.stat(call, connection, onShare());
    Identity.Match match = info == null ? Identity.Match.DIFFERENT : node.identity().compare(info);
    return match == Identity.Match.SAME || (match == Identity.Match.UNKNOWN && node.isFolder());
  }

  /** Whether a server that ignores letter case takes the two for one. */
  public boolean isAliasOf(Dentry other) {
    return folder.equals(other.folder)
        && FolderNames.fold(name).equals(FolderNames.fold(other.name));
  }

  /** A server whose disk counts a name's length in bytes only calls a long name invalid. */
  public ShareException explain(ShareException failure) {
    return failure.errno() == Errno.EINVAL && name.getBytes(UTF_8).length > MAX_NAME
        ? new ShareException(Errno.ENAMETOOLONG, "the server takes names of at most 255 bytes")
        : failure;
  }
}
