package leasefs.redirector;

import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A connected share. Any thread may call it. A call may wait for the server, but {@link
 * OpenFile#read} and {@link OpenFile#write} never wait for a {@link CacheListener}.
 *
 * <p>ESTALE means that a node's name now stands for another file, or for none: look it up again.
 */
public interface Share extends AutoCloseable {
  /** What setting an extended attribute demands of the old one. */
  enum XattrMode {
    ANY,
    CREATE,
    REPLACE
  }

  /** Connects the kernel's cache. Call it before anything else. */
  void listen(CacheListener listener);

  Node root();

  Entry lookup(Node folder, String name) throws ShareException;

  /** What {@link #lookup} would answer without asking the server, or null if it would have to. */
  @Nullable Entry cached(Node folder, String name);

  Listing list(Node folder) throws ShareException;

  /** The version of the listing that is cached and current, or 0 without one. Never waits. */
  long listingVersion(Node folder);

  Attributes attributes(Node node) throws ShareException;

  Attributes change(Node node, Changes changes) throws ShareException;

  OpenFile open(Node file, OpenMode mode) throws ShareException;

  /**
   * Opens whatever file has a name when the server gets the request, so no rename can come between
   * finding and opening. It never truncates. ESTALE means that the name must be looked up instead.
   */
  OpenFile open(Node folder, String name, OpenMode mode) throws ShareException;

  /**
   * Creates and opens a file. One that exists is opened instead, unless {@code exclusive}.
   *
   * @param readOnly whether a new file refuses later opens for writing
   */
  OpenFile create(Node folder, String name, OpenMode mode, boolean exclusive, boolean readOnly)
      throws ShareException;

  Entry makeFolder(Node folder, String name) throws ShareException;

  Entry makeSymlink(Node folder, String name, byte[] target) throws ShareException;

  byte[] readSymlink(Node symlink) throws ShareException;

  Entry link(Node file, Node folder, String name) throws ShareException;

  void unlink(Node folder, String name) throws ShareException;

  void removeFolder(Node folder, String name) throws ShareException;

  void rename(Node folder, String name, Node newFolder, String newName, boolean replace)
      throws ShareException;

  /**
   * The names of a node's extended attributes. Here and below they lack the {@code user.} prefix.
   */
  List<String> xattrNames(Node node) throws ShareException;

  byte[] xattr(Node node, String name) throws ShareException;

  void setXattr(Node node, String name, byte[] value, XattrMode mode) throws ShareException;

  void removeXattr(Node node, String name) throws ShareException;

  Space space() throws ShareException;

  /** Whether the options or the server forbid every change. A reconnect can alter that. */
  boolean isReadOnly();

  /**
   * Whether the server is out of reach because it refuses the login. Calls then fail with EHOSTDOWN
   * as in any outage, since EACCES is about one file; it is programs that should hear EACCES.
   */
  boolean isLoginRefused();

  Status status();

  Trace trace();

  /**
   * Delivers all written data, flushes the files still held for writing, and closes parked ones.
   */
  void sync() throws ShareException;

  /**
   * Delivers all written data, closes every handle and ends calls that still wait. Data that the
   * server cannot take is saved locally, and the exception says where.
   */
  @Override
  void close() throws ShareException;
}
