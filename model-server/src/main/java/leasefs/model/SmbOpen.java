package leasefs.model;

import java.util.Queue;
import java.util.UUID;
import org.jspecify.annotations.Nullable;

/** An open, [MS-SMB2] 3.3.1.10 and [MS-FSA] 2.1.1.6. */
final class SmbOpen {
  // Access, [MS-SMB2] 2.2.13.1.1
  static final int READ_DATA = 0x01;
  static final int WRITE_DATA = 0x02;
  static final int APPEND_DATA = 0x04;
  static final int READ_EA = 0x08;
  static final int WRITE_EA = 0x10;
  static final int EXECUTE = 0x20;
  static final int READ_ATTRIBUTES = 0x80;
  static final int WRITE_ATTRIBUTES = 0x100;
  static final int DELETE = 0x10000;
  static final int SYNCHRONIZE = 0x100000;
  static final int READING = READ_DATA | EXECUTE;
  static final int WRITING = WRITE_DATA | APPEND_DATA;

  static final int SHARE_READ = 0x01;
  static final int SHARE_WRITE = 0x02;
  static final int SHARE_DELETE = 0x04;

  final long id;
  final StoredName name;
  final StoredFile file;
  final int access;
  final int sharing;
  final WriteTimes.OfOpen times = new WriteTimes.OfOpen();

  /** Its connection, or its last one. */
  SmbChannel channel;

  /** 0 while it is disconnected, and once it is closed. */
  long sessionId;

  int treeId;

  /** Changes with each reconnect, while {@link #id} is the persistent half of the handle. */
  long volatileId;

  /** The path that the server knows it by. A rename above it, or on the disk, leaves it stale. */
  String path;

  boolean deleteOnClose;
  boolean closed;
  @Nullable CachingGrant grant;

  /** The lease on its folder that its changes do not break. */
  @Nullable UUID parentKey;

  DurableOpens.@Nullable Durability durability;
  ChangeNotices.@Nullable Watcher watcher;

  /** The names that a listing has yet to give, or null before its first request. */
  @Nullable Queue<String> unlisted;

  SmbOpen(long id, SmbPart part, StoredName name, int access, int sharing) {
    this.id = id;
    this.name = name;
    this.file = name.file;
    this.access = access;
    this.sharing = sharing;
    channel = part.channel;
    sessionId = part.sessionId;
    treeId = part.treeId;
    volatileId = id;
    path = name.path();
  }

  /** Whether an open with this access leaves leases and oplocks alone. */
  static boolean isAttributesOnly(int access) {
    return (access & ~(READ_ATTRIBUTES | WRITE_ATTRIBUTES | SYNCHRONIZE)) == 0;
  }

  int connection() {
    return channel.id();
  }

  boolean isDisconnected() {
    return sessionId == 0;
  }

  /** Whether its path still leads to it. */
  boolean hasTruePath() {
    return !name.isRemoved() && path.equals(name.path());
  }

  int caching() {
    return grant == null ? 0 : grant.state;
  }

  void require(int anyOf) {
    SmbStatus.ACCESS_DENIED.when((access & anyOf) == 0);
  }

  /** [MS-FSA] 2.1.5.1.2.2. */
  boolean conflictsWith(int otherAccess, int otherSharing) {
    int mine = sharingNeeded(access);
    int theirs = sharingNeeded(otherAccess);
    return mine != 0 && theirs != 0 && ((mine & ~otherSharing) != 0 || (theirs & ~sharing) != 0);
  }

  private static int sharingNeeded(int access) {
    return ((access & READING) != 0 ? SHARE_READ : 0)
        | ((access & WRITING) != 0 ? SHARE_WRITE : 0)
        | ((access & DELETE) != 0 ? SHARE_DELETE : 0);
  }
}
