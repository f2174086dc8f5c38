package leasefs.redirector;

/** A file, folder or symbolic link. One remote file is one node for as long as anyone holds it. */
public interface Node {
  /** What a node is. It never changes. */
  enum Kind {
    FILE,
    FOLDER,
    SYMLINK
  }

  /** A number that no other node of this share ever has. The root's is 1. */
  long id();

  Kind kind();

  /** The number to show as st_ino. It survives renames and remounts. */
  long inode();

  /** Rises before each call of the {@link CacheListener} about this node. */
  long version();

  /** The last known path below the root, for messages. */
  String path();
}
