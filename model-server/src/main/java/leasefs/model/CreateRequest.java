package leasefs.model;

import static java.nio.charset.StandardCharsets.US_ASCII;

import java.util.UUID;
import org.jspecify.annotations.Nullable;

/** A CREATE and its contexts, [MS-SMB2] 2.2.13. */
final class CreateRequest {
  static final String LEASE = "RqLs";
  static final String QUERY_ID = "QFid";
  static final String DURABLE_V1 = "DHnQ";
  static final String DURABLE_V2 = "DH2Q";
  static final int PARENT_KEY_SET = 0x04;

  private static final String RECONNECT_V1 = "DHnC";
  private static final String RECONNECT_V2 = "DH2C";
  private static final int LEASE_V2_SIZE = 52;

  private static final int SUPERSEDE = 0;
  private static final int OPEN = 1;
  private static final int CREATE = 2;
  private static final int OVERWRITE = 4;
  private static final int OVERWRITE_IF = 5;

  private static final int DIRECTORY_FILE = 0x01;
  private static final int NON_DIRECTORY_FILE = 0x40;
  private static final int DELETE_ON_CLOSE = 0x1000;

  record LeaseAsked(UUID key, int state, @Nullable UUID parentKey, boolean hasEpoch, int epoch) {}

  /** Version 1 has no GUID. A timeout of 0 leaves the choice to the server. */
  record DurableAsked(@Nullable UUID createGuid, int timeoutMillis) {}

  record ReconnectAsked(long persistentId, @Nullable UUID createGuid) {}

  final String path;
  final int oplockLevel;
  final int access;
  final int attributes;
  final int sharing;
  private final int disposition;
  private final int options;

  @Nullable LeaseAsked lease;
  @Nullable DurableAsked durable;
  @Nullable ReconnectAsked reconnect;
  boolean asksFileId;

  CreateRequest(SmbPart part) {
    FieldReader in = part.body();
    oplockLevel = in.skip(/* SecurityFlags */ 1).u8();
    access = in.skip(/* ImpersonationLevel, SmbCreateFlags, Reserved */ 20).i32();
    attributes = in.i32();
    sharing = in.i32();
    disposition = in.i32();
    options = in.i32();
    path = pathOf(part.range(in.u16(), in.u16()));
    for (FieldReader context : part.range(in.i32(), in.i32()).chain()) {
      String name = new String(context.range(context.u16(), context.u16()).rest(), US_ASCII);
      readContext(part, name, context.range(context.skip(/* Reserved */ 2).u16(), context.i32()));
    }
    SmbStatus.INVALID_PARAMETER.when(
        disposition < SUPERSEDE
            || disposition > OVERWRITE_IF
            || (wantsFolder() && (wantsFile() || overwrites()))
            || (deletesOnClose() && (access & SmbOpen.DELETE) == 0));
  }

  /** A path as the store spells it. */
  static String pathOf(FieldReader name) {
    String path = name.text();
    SmbStatus.OBJECT_NAME_INVALID.when(path.indexOf('/') >= 0);
    return path.replace('\\', '/');
  }

  boolean mustExist() {
    return disposition == OPEN || disposition == OVERWRITE;
  }

  boolean mustNotExist() {
    return disposition == CREATE;
  }

  boolean overwrites() {
    return disposition == SUPERSEDE || disposition == OVERWRITE || disposition == OVERWRITE_IF;
  }

  boolean wantsFolder() {
    return (options & DIRECTORY_FILE) != 0;
  }

  boolean wantsFile() {
    return (options & NON_DIRECTORY_FILE) != 0;
  }

  boolean deletesOnClose() {
    return (options & DELETE_ON_CLOSE) != 0;
  }

  /** An open that overwrites is checked as a writer, whatever it asks for. */
  int accessAtOpen() {
    return access | (overwrites() ? SmbOpen.WRITE_DATA : 0);
  }

  private void readContext(SmbPart part, String name, FieldReader data) {
    switch (name) {
      case LEASE -> {
        if (oplockLevel == CachingGrant.LEVEL_LEASE
            && part.channel.dialect != SmbChannel.SMB_2_0_2) {
          lease = readLease(data, part.channel.dialect >= SmbChannel.SMB_3_0);
        }
      }
      case QUERY_ID -> asksFileId = true;
      case DURABLE_V1 -> durable = new DurableAsked(null, 0);
      case DURABLE_V2 -> {
        int timeout = data.i32();
        durable = new DurableAsked(data.skip(/* Flags, Reserved */ 12).guid(), timeout);
      }
      case RECONNECT_V1 -> reconnect = new ReconnectAsked(data.i64(), null);
      case RECONNECT_V2 ->
          reconnect = new ReconnectAsked(data.i64(), data.skip(/* Volatile */ 8).guid());
      default -> {}
    }
  }

  private static LeaseAsked readLease(FieldReader data, boolean smb3) {
    UUID key = data.guid();
    int state = data.i32();
    boolean hasParent = (data.i32() & PARENT_KEY_SET) != 0;
    if (!smb3 || data.size() < LEASE_V2_SIZE) {
      return new LeaseAsked(key, state, null, /* hasEpoch= */ false, 0);
    }
    UUID parent = data.skip(/* LeaseDuration */ 8).guid();
    return new LeaseAsked(key, state, hasParent ? parent : null, /* hasEpoch= */ true, data.u16());
  }
}
