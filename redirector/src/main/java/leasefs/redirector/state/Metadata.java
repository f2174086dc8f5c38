package leasefs.redirector.state;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import java.util.List;
import leasefs.cache.Range;
import leasefs.redirector.Attributes;
import leasefs.redirector.Changes;
import leasefs.redirector.Node;
import leasefs.redirector.env.Env;
import leasefs.redirector.journal.Expected;
import leasefs.redirector.wire.FileInfo;
import org.jspecify.annotations.Nullable;

/**
 * The attributes of a node as programs see them. They are the server's, except that a change of our
 * own keeps the change time that it was first shown with. Thread-safe.
 */
public final class Metadata {
  private static final int DOS_READ_ONLY = 0x1;
  private static final int DOS_HIDDEN = 0x2;
  private static final int DOS_NORMAL = 0x80;

  /** Hidden, system, archive, temporary and not-indexed ([MS-FSCC] 2.6). */
  private static final int DOS_KEPT = DOS_HIDDEN | 0x4 | 0x20 | 0x100 | 0x2000;

  /** SMB counts time in steps of this many nanoseconds. */
  private static final int TIME_STEP = 100;

  private final Env env;

  @GuardedBy("this")
  private long size, allocated, created, accessed, modified, changed;
  @GuardedBy("this")
  private int dos, links = 1;

  /** The server's last change time, or 0 if we have changed the node since. */
  @GuardedBy("this")
  private long serverChanged;

  /** When we last changed it, and before when any question has an outdated answer. */
  @GuardedBy("this")
  private long ownChangeAt, knownAt;

  /** When the server was asked for the answer that was last taken in. */
  @GuardedBy("this")
  private long askedAt;

  /** Whether the server has writes of ours that may not be on its disk. */
  @GuardedBy("this")
  private boolean unflushed;

  public Metadata(Env env) {
    this.env = env;
  }

  /** A time as the server will store it. */
  public static long rounded(long time) {
    return time - time % TIME_STEP;
  }

  /** The attribute bits to set. Samba only pretends that a name with a leading dot is hidden. */
  public static int dosAttributes(int present, String name, boolean readOnly) {
    int kept = present & DOS_KEPT & (name.startsWith(".") ? ~DOS_HIDDEN : ~0);
    int bits = kept | (readOnly ? DOS_READ_ONLY : 0);
    return bits == 0 ? DOS_NORMAL : bits;
  }

  public synchronized int dosAttributes(String name, boolean readOnly) {
    return dosAttributes(dos, name, readOnly);
  }

  public synchronized long size() {
    return size;
  }

  public synchronized long created() {
    return created;
  }

  public synchronized long accessed() {
    return accessed;
  }

  public synchronized long modified() {
    return modified;
  }

  public synchronized boolean isReadOnly() {
    return (dos & DOS_READ_ONLY) != 0;
  }

  public synchronized long knownAt() {
    return knownAt;
  }

  /** Whether they show what other clients had done by that moment. */
  public synchronized boolean wereAskedForSince(long moment) {
    return askedAt >= moment;
  }

  public synchronized long ownChangeAt() {
    return ownChangeAt;
  }

  public synchronized boolean isUnflushed() {
    return unflushed;
  }

  public synchronized boolean differs(FileInfo info) {
    return info.size() != size || info.modified() != modified;
  }

  /** {@code contents} is null unless we are changing the file. */
  public synchronized Identity identity(
      long fileId, boolean folder, boolean held, @Nullable Expected contents) {
    Expected known =
        contents != null ? contents : new Expected(size, size, List.of(modified), 0, 0);
    return new Identity(fileId, folder, held, created, List.of(accessed, changed), known);
  }

  /** {@code linkSize} is 0 but for a symbolic link, and silly names do not count as links. */
  public synchronized Attributes show(
      Node node, int linkSize, int sillyNames, long validUntil, long generation) {
    return new Attributes(
        node.kind() == Node.Kind.SYMLINK ? linkSize : size,
        allocated,
        Math.max(0, links - sillyNames),
        isReadOnly() && node.kind() == Node.Kind.FILE,
        accessed,
        modified,
        changed,
        validUntil,
        node.version(),
        generation);
  }

  /** Takes the server's word, and tells whether programs will see a difference. */
  public synchronized boolean adopt(FileInfo info, long askedAt) {
    boolean different =
        differs(info)
            || info.readOnly() != isReadOnly()
            || (serverChanged != 0 && serverChanged != info.changed());
    changed = different || changed == 0 ? info.changed() : changed;
    different |= info.links() > 0 && links != info.links();
    links = info.links() > 0 ? info.links() : links;
    serverChanged = info.changed();
    size = info.size();
    allocated = info.allocated();
    dos = info.dosAttributes();
    created = info.created();
    accessed = info.accessed();
    modified = info.modified();
    knownAt = Math.max(knownAt, askedAt);
    this.askedAt = askedAt;
    return different;
  }

  /** Notes that these are current now, whenever they were asked for. */
  public synchronized void confirmed() {
    knownAt = env.nanoTime();
  }

  /** Notes that we made the node, so that the notice of that is no news. */
  public synchronized void made() {
    ownChangeAt = env.nanoTime();
  }

  /** Notes a change of ours to anything but the content. */
  public synchronized void touched() {
    changed = rounded(env.wallNanos());
    serverChanged = 0;
    ownChangeAt = env.nanoTime();
    knownAt = ownChangeAt;
  }

  /** Notes a change of ours to the content. */
  public synchronized void contentChanged() {
    touched();
    modified = changed;
  }

  public synchronized void written(Range range) {
    size = Math.max(size, range.end());
    allocated = Math.max(allocated, Math.min(size, allocated + range.length()));
    contentChanged();
  }

  public synchronized void resized(long newSize, long filled) {
    size = newSize;
    allocated = Math.min(allocated, newSize) + filled;
  }

  public synchronized void apply(Changes changes) {
    touched();
    accessed = changes.accessed() == null ? accessed : rounded(changes.accessed());
    modified = changes.modified() == null ? modified : rounded(changes.modified());
    if (changes.readOnly() != null) {
      dos = changes.readOnly() ? dos | DOS_READ_ONLY : dos & ~DOS_READ_ONLY;
    }
  }

  public synchronized void birthTimeSet(long time) {
    created = time;
  }

  /** Notes that we gave it a name, or took one away. */
  public synchronized void linked(int more) {
    links = Math.max(0, links + more);
    touched();
  }

  public synchronized void namesSeen(int count) {
    links = Math.max(links, count);
  }

  public synchronized void changeSent() {
    unflushed = true;
  }

  public synchronized void flushed() {
    unflushed = false;
  }
}
