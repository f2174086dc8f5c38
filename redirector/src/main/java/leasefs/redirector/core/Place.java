package leasefs.redirector.core;

import static java.nio.charset.StandardCharsets.UTF_8;

import leasefs.cache.FolderNames;
import leasefs.redirector.Errno;
import leasefs.redirector.Node;
import leasefs.redirector.ShareException;

/** A name in a folder. */
record Place(RemoteNode folder, String name) {
  private static final int MAX_NAME = 255;

  static RemoteNode asFolder(Node node) throws ShareException {
    if (node.kind() != Node.Kind.FOLDER) {
      throw new ShareException(Errno.ENOTDIR, node.path() + " is not a folder");
    }
    return (RemoteNode) node;
  }

  /** A place for a name that a program gave. */
  static Place of(Node folder, String name) throws ShareException {
    if (name.isEmpty() || name.equals(".") || name.equals("..") || name.indexOf('/') >= 0) {
      throw new ShareException(Errno.EINVAL, "'" + name + "' is not a name");
    }
    if (name.length() > MAX_NAME) {
      throw new ShareException(Errno.ENAMETOOLONG, "a name has at most 255 characters");
    }
    return new Place(asFolder(folder), name);
  }

  static String join(String folder, String name) {
    return folder.isEmpty() || name.isEmpty() ? folder + name : folder + "/" + name;
  }

  /** The last known path below the mounted folder. */
  String path() {
    return join(folder.path(), name);
  }

  /** The path to send. */
  String onShare() throws ShareException {
    return join(folder.onShare(), name);
  }

  /** Whether a server that ignores letter case takes the two for one. */
  boolean isAliasOf(Place other) {
    return folder.equals(other.folder)
        && FolderNames.fold(name).equals(FolderNames.fold(other.name));
  }

  /** A server whose disk counts a name's length in bytes only calls a long name invalid. */
  ShareException explain(ShareException failure) {
    return failure.errno() == Errno.EINVAL && name.getBytes(UTF_8).length > MAX_NAME
        ? new ShareException(Errno.ENAMETOOLONG, "the server takes names of at most 255 bytes")
        : failure;
  }

  ShareException missing() {
    return new ShareException(Errno.ENOENT, path() + " does not exist");
  }
}
