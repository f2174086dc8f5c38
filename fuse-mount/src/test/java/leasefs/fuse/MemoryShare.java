package leasefs.fuse;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.atomic.AtomicInteger;
import leasefs.redirector.Attributes;
import leasefs.redirector.CacheListener;
import leasefs.redirector.Changes;
import leasefs.redirector.Entry;
import leasefs.redirector.Errno;
import leasefs.redirector.Listing;
import leasefs.redirector.Node;
import leasefs.redirector.OpenFile;
import leasefs.redirector.OpenMode;
import leasefs.redirector.Share;
import leasefs.redirector.ShareException;
import leasefs.redirector.Space;
import leasefs.redirector.Status;
import leasefs.redirector.Trace;

/** A share in memory, for what only a scripted share can show. */
final class MemoryShare implements Share {
  final Script script = new Script();
  final MemoryNode root = new MemoryNode(1, Node.Kind.FOLDER, "");
  final MemoryLocks locks = new MemoryLocks();
  final AtomicInteger openFiles = new AtomicInteger();
  private final Trace trace = new Trace();
  private long lastId = 1;
  volatile CacheListener listener = CacheListener.NONE;

  @CanIgnoreReturnValue
  synchronized MemoryNode add(Node folder, String name, Node.Kind kind) {
    MemoryNode node =
        new MemoryNode(++lastId, kind, (folder.path() + "/" + name).replaceFirst("^/", ""));
    edit(folder).put(name, node);
    return node;
  }

  @CanIgnoreReturnValue
  synchronized MemoryNode file(String name, String text) {
    MemoryNode file = add(root, name, Node.Kind.FILE);
    file.fill(text);
    return file;
  }

  /** Saves by rename, as another client whose report has yet to arrive. */
  synchronized void replace(String name, String text) {
    MemoryNode old = root.children.get(name);
    old.gone = true;
    old.version.incrementAndGet();
    file(name, text);
  }

  synchronized Map<String, MemoryNode> edit(Node folder) {
    ((MemoryNode) folder).listing++;
    return ((MemoryNode) folder).children;
  }

  /** Ends the read right as a break does. */
  void revoke(MemoryNode file) {
    file.generation = 0;
    file.version.incrementAndGet();
    listener.dropData(file);
  }

  void announce(MemoryNode folder, String name) {
    folder.version.incrementAndGet();
    listener.dropName(folder, name);
  }

  @Override
  public void listen(CacheListener above) {
    listener = above;
  }

  @Override
  public Node root() {
    return root;
  }

  @Override
  public Entry lookup(Node folder, String name) throws ShareException {
    Entry entry = cached(folder, name);
    script.called("lookup " + name);
    return entry;
  }

  @Override
  public synchronized Entry cached(Node folder, String name) {
    MemoryNode node = ((MemoryNode) folder).children.get(name);
    return new Entry(
        node == null ? null : new Entry.Found(node, node.attributes()),
        System.nanoTime() + MemoryNode.HOUR);
  }

  @Override
  public Listing list(Node folder) throws ShareException {
    script.called("list");
    synchronized (this) {
      List<Listing.Child> children = new ArrayList<>();
      ((MemoryNode) folder)
          .children.forEach((name, node) -> children.add(new Listing.Child(name, node)));
      return new Listing(listingVersion(folder), children);
    }
  }

  @Override
  public synchronized long listingVersion(Node folder) {
    return ((MemoryNode) folder).listing;
  }

  @Override
  public Attributes attributes(Node node) throws ShareException {
    Attributes attributes;
    synchronized (this) {
      attributes = ((MemoryNode) node).attributes();
    }
    script.called("attributes /" + node.path());
    require(!((MemoryNode) node).gone, Errno.ESTALE);
    return attributes;
  }

  @Override
  public synchronized Attributes change(Node node, Changes changes) {
    MemoryNode target = (MemoryNode) node;
    target.resize(Objects.requireNonNullElse(changes.size(), (long) target.size));
    target.accessed = Objects.requireNonNullElse(changes.accessed(), target.accessed);
    target.modified = Objects.requireNonNullElse(changes.modified(), target.modified);
    target.readOnly = Objects.requireNonNullElse(changes.readOnly(), target.readOnly);
    return target.attributes();
  }

  @Override
  public OpenFile open(Node file, OpenMode mode) throws ShareException {
    script.called("open");
    require(!((MemoryNode) file).gone, Errno.ESTALE);
    if (mode.truncate()) {
      change(file, new Changes(0L, null, null, null));
    }
    openFiles.incrementAndGet();
    return new MemoryFile(this, (MemoryNode) file);
  }

  @Override
  public OpenFile open(Node folder, String name, OpenMode mode) throws ShareException {
    Entry.Found found = cached(folder, name).found();
    require(found != null, Errno.ESTALE);
    return open(found.node(), mode);
  }

  @Override
  public OpenFile create(
      Node folder, String name, OpenMode mode, boolean exclusive, boolean readOnly)
      throws ShareException {
    Entry.Found existing = cached(folder, name).found();
    if (existing == null) {
      MemoryNode file = add(folder, name, Node.Kind.FILE);
      file.readOnly = readOnly;
      return open(file, mode);
    }
    require(!exclusive, Errno.EEXIST);
    return open(existing.node(), mode);
  }

  @Override
  public Entry makeFolder(Node folder, String name) {
    add(folder, name, Node.Kind.FOLDER);
    return cached(folder, name);
  }

  @Override
  public synchronized Entry makeSymlink(Node folder, String name, byte[] target) {
    add(folder, name, Node.Kind.SYMLINK).write(0, ByteBuffer.wrap(target));
    return cached(folder, name);
  }

  @Override
  public synchronized byte[] readSymlink(Node symlink) {
    return Arrays.copyOf(((MemoryNode) symlink).bytes, ((MemoryNode) symlink).size);
  }

  @Override
  public synchronized Entry link(Node file, Node folder, String name) {
    ((MemoryNode) file).links++;
    edit(folder).put(name, (MemoryNode) file);
    return cached(folder, name);
  }

  @Override
  public synchronized void unlink(Node folder, String name) throws ShareException {
    require(edit(folder).remove(name) != null, Errno.ENOENT);
  }

  @Override
  public synchronized void removeFolder(Node folder, String name) throws ShareException {
    require(edit(folder).get(name).children.isEmpty(), Errno.ENOTEMPTY);
    unlink(folder, name);
  }

  @Override
  public synchronized void rename(
      Node folder, String name, Node newFolder, String newName, boolean replace)
      throws ShareException {
    require(replace || !edit(newFolder).containsKey(newName), Errno.EEXIST);
    edit(newFolder).put(newName, edit(folder).remove(name));
  }

  @Override
  public synchronized List<String> xattrNames(Node node) {
    return List.copyOf(((MemoryNode) node).xattrs.keySet());
  }

  @Override
  public synchronized byte[] xattr(Node node, String name) throws ShareException {
    script.called("xattr");
    require(xattrNames(node).contains(name), Errno.ENODATA);
    return ((MemoryNode) node).xattrs.get(name);
  }

  @Override
  public synchronized void setXattr(Node node, String name, byte[] value, XattrMode mode)
      throws ShareException {
    require(mode != XattrMode.CREATE || !xattrNames(node).contains(name), Errno.EEXIST);
    require(mode != XattrMode.REPLACE || xattrNames(node).contains(name), Errno.ENODATA);
    ((MemoryNode) node).xattrs.put(name, value);
  }

  @Override
  public synchronized void removeXattr(Node node, String name) throws ShareException {
    require(((MemoryNode) node).xattrs.remove(name) != null, Errno.ENODATA);
  }

  @Override
  public Space space() throws ShareException {
    script.called("space");
    return new Space(1024, 300, 200, 100);
  }

  @Override
  public boolean isReadOnly() {
    return false;
  }

  @Override
  public boolean isLoginRefused() {
    return false;
  }

  @Override
  public Status status() {
    throw new UnsupportedOperationException("a mount never asks");
  }

  @Override
  public Trace trace() {
    return trace;
  }

  @Override
  public void sync() {}

  @Override
  public void close() {}

  private static void require(boolean condition, Errno otherwise) throws ShareException {
    if (!condition) {
      throw new ShareException(otherwise, otherwise.name());
    }
  }
}
