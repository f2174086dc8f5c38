package leasefs.redirector.core;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import leasefs.redirector.Changes;
import leasefs.redirector.env.Env;
import leasefs.redirector.wire.FileInfo;

/**
 * The attributes of a node as programs see them. They are the server's, except that a change of our
 * own keeps the change time that it was first shown with.
 */
final class Metadata {
  private static final int DOS_READ_ONLY = 0x1;
  private static final int DOS_HIDDEN = 0x2;
  private static final int DOS_NORMAL = 0x80;

  /** Hidden, system, archive, temporary and not-indexed ([MS-FSCC] 2.6). */
  private static final int DOS_KEPT = DOS_HIDDEN | 0x4 | 0x20 | 0x100 | 0x2000;

  /** SMB counts time in steps of this many nanoseconds. */
  private static final int TIME_STEP = 100;

  long size;
  long allocated;
  int links = 1;
  boolean readOnly;
  long created;
  long accessed;
  long modified;
  long changed;
  long validUntil;

  /** Answers that were asked for before this are outdated. */
  long knownAt;

  /** Answers that were asked for before this may be shown, but not cached. */
  long expiredAt;

  long ownChangeAt;

  private int dos;

  /** The server's last change time, or 0 if we have changed the node since. */
  private long serverChanged;

  private final Env env;

  Metadata(Env env) {
    this.env = env;
  }

  static long now(Env env) {
    return rounded(env.wallNanos());
  }

  /** A time as the server will store it. */
  static long rounded(long time) {
    return time - time % TIME_STEP;
  }

  boolean differs(FileInfo info) {
    return info.size() != size || info.modified() != modified;
  }

  /** Takes the server's word, and tells whether programs will see a difference. */
  @CanIgnoreReturnValue
  boolean adopt(FileInfo info) {
    boolean different =
        differs(info)
            || info.readOnly() != readOnly
            || (serverChanged != 0 && serverChanged != info.changed());
    if (different || changed == 0) {
      changed = info.changed();
    }
    serverChanged = info.changed();
    size = info.size();
    allocated = info.allocated();
    readOnly = info.readOnly();
    dos = info.dosAttributes();
    created = info.created();
    accessed = info.accessed();
    modified = info.modified();
    if (info.links() > 0) {
      different |= links != info.links();
      links = info.links();
    }
    return different;
  }

  /** Notes a change of ours to anything but the content. */
  void touch() {
    changed = now(env);
    serverChanged = 0;
    ownChangeAt = env.nanoTime();
    knownAt = ownChangeAt;
  }

  /** Notes a change of ours to the content. */
  void modify() {
    touch();
    modified = changed;
  }

  void apply(Changes changes) {
    touch();
    accessed = changes.accessed() == null ? accessed : rounded(changes.accessed());
    modified = changes.modified() == null ? modified : rounded(changes.modified());
    readOnly = changes.readOnly() == null ? readOnly : changes.readOnly();
  }

  /** The attribute bits to set. Samba only pretends that a name with a leading dot is hidden. */
  int dosAttributes(String name, boolean asReadOnly) {
    int kept = dos & DOS_KEPT & (name.startsWith(".") ? ~DOS_HIDDEN : ~0);
    int bits = kept | (asReadOnly ? DOS_READ_ONLY : 0);
    return bits == 0 ? DOS_NORMAL : bits;
  }
}
