package leasefs.redirector;

/** The kernel's cache, or a stand-in for it. It hears of changes that did not come through it. */
public interface CacheListener {
  /** For a share that is not mounted. */
  CacheListener NONE = new CacheListener() {};

  /**
   * Writes back and drops the file's data, and drops its attributes. Returns when that is done, and
   * may call the share meanwhile. Called only for a file that is open, with no lock of the share
   * held.
   */
  default void dropData(Node file) {}

  /** Drops a node's attributes. Never blocks or calls the share. */
  default void dropAttributes(Node node) {}

  /**
   * Drops what is known of a name, whether it exists or not. Never blocks or calls the share, so it
   * may finish later.
   */
  default void dropName(Node folder, String name) {}
}
