package leasefs.redirector.wire;

import java.util.UUID;
import leasefs.redirector.Rights;
import org.jspecify.annotations.Nullable;

/** What to open and how. Immutable: each method returns a changed copy. */
public final class Create {
  /** What the handle may do. Each includes reading the attributes. */
  public enum Access {
    /** Breaks no lease. */
    ATTRIBUTES,
    /** Breaks no lease. */
    SET_ATTRIBUTES,
    /** For a folder: list. */
    READ,
    WRITE,
    READ_WRITE,
    DELETE,
    READ_EA,
    WRITE_EA
  }

  /** What other handles may do meanwhile. */
  public enum Sharing {
    ALL,
    READ_ONLY,
    NO_DELETE,
    NONE
  }

  /** What to do if the file exists, and if it does not. */
  public enum Disposition {
    OPEN,
    CREATE,
    OPEN_IF,
    OVERWRITE,
    OVERWRITE_IF
  }

  final String path;
  final Access access;
  Sharing sharing = Sharing.ALL;
  Disposition disposition = Disposition.OPEN;
  boolean folder;
  boolean file;
  boolean deleteOnClose;
  Rights wanted = Rights.NONE;
  @Nullable UUID leaseKey;
  int epoch;
  @Nullable UUID parentKey;
  @Nullable UUID createGuid;
  @Nullable HandleId reconnected;

  private Create(String path, Access access) {
    this.path = path;
    this.access = access;
  }

  /** Opens an existing file or folder, shares everything and asks for no rights. */
  public static Create of(String path, Access access) {
    return new Create(path, access);
  }

  public Create sharing(Sharing sharing) {
    Create copy = copy();
    copy.sharing = sharing;
    return copy;
  }

  public Create disposition(Disposition disposition) {
    Create copy = copy();
    copy.disposition = disposition;
    return copy;
  }

  /** Only a folder will do. */
  public Create folder() {
    return kind(true);
  }

  /** A folder will not do. */
  public Create file() {
    return kind(false);
  }

  /** Adds the access to delete, which this needs. */
  public Create deleteOnClose() {
    Create copy = copy();
    copy.deleteOnClose = true;
    return copy;
  }

  /** Asks for a lease, of version 2 on SMB 3. Asks for nothing where the server has no leases. */
  public Create lease(UUID key, Rights wanted, int epoch) {
    Create copy = oplock(wanted);
    copy.leaseKey = key;
    copy.epoch = epoch;
    return copy;
  }

  /** Spares our lease on the parent folder. It travels inside {@link #lease}, so it needs one. */
  public Create parentLease(UUID key) {
    Create copy = copy();
    copy.parentKey = key;
    return copy;
  }

  /** Asks for an oplock in place of a lease: batch for RWH, exclusive for RW, level II for R. */
  public Create oplock(Rights wanted) {
    Create copy = copy();
    copy.wanted = wanted;
    copy.leaseKey = null;
    return copy;
  }

  /** Asks for a handle that outlives the link. Each open needs a fresh GUID. */
  public Create durable(UUID createGuid) {
    Create copy = copy();
    copy.createGuid = createGuid;
    return copy;
  }

  /**
   * Takes back a durable handle; the path and the lease key must be as before. Servers allow no
   * further question with this one, so the answer tells no file id.
   */
  public Create reconnect(HandleId old, UUID createGuid) {
    Create copy = durable(createGuid);
    copy.reconnected = old;
    return copy;
  }

  private Create kind(boolean isFolder) {
    Create copy = copy();
    copy.folder = isFolder;
    copy.file = !isFolder;
    return copy;
  }

  private Create copy() {
    Create copy = new Create(path, access);
    copy.sharing = sharing;
    copy.disposition = disposition;
    copy.folder = folder;
    copy.file = file;
    copy.deleteOnClose = deleteOnClose;
    copy.wanted = wanted;
    copy.leaseKey = leaseKey;
    copy.epoch = epoch;
    copy.parentKey = parentKey;
    copy.createGuid = createGuid;
    copy.reconnected = reconnected;
    return copy;
  }
}
