package leasefs.redirector.wire;

import static java.nio.charset.StandardCharsets.US_ASCII;

import java.net.ProtocolException;
import java.util.UUID;
import leasefs.redirector.Rights;
import org.jspecify.annotations.Nullable;

/** The contexts of a CREATE, [MS-SMB2] 2.2.13.2, and what a reply's say, 2.2.14.2. */
final class CreateContexts {
  private static final String LEASE = "RqLs";
  private static final String FILE_ID = "QFid";
  private static final String DURABLE_V1 = "DHnQ";
  private static final String DURABLE_V2 = "DH2Q";
  private static final String RECONNECT_V1 = "DHnC";
  private static final String RECONNECT_V2 = "DH2C";

  private static final int NAME_AT = 16;
  private static final int DATA_AT = 24;
  private static final int KEY_SIZE = 16;

  private static final int BREAK_IN_PROGRESS = 0x02;
  private static final int PARENT_KEY_SET = 0x04;

  long fileId;
  @Nullable UUID leaseKey;
  Rights leaseRights = Rights.NONE;
  int epoch;
  boolean breaking;
  boolean durable;

  private CreateContexts() {}

  static boolean canLease(Create create, Terms terms) {
    return create.folder ? terms.server().directoryLeasing() : terms.server().leasing();
  }

  static Out write(Create create, Terms terms) {
    Out out = new Out();
    if (create.leaseKey != null && canLease(create, terms)) {
      append(out, LEASE, lease(create, create.leaseKey, terms), /* last= */ false);
    }
    UUID guid = create.createGuid;
    if (guid != null && create.reconnected != null) {
      Out data = new Out().handle(create.reconnected);
      if (terms.isSmb3()) {
        data.key(guid).i32(/* Flags */ 0);
      }
      append(out, terms.isSmb3() ? RECONNECT_V2 : RECONNECT_V1, data, /* last= */ true);
      return out;
    }
    if (guid != null) {
      // In version 2 these are a timeout of the server's choice, no flags and a reserved field.
      Out data = new Out().zeros(KEY_SIZE);
      if (terms.isSmb3()) {
        data.key(guid);
      }
      append(out, terms.isSmb3() ? DURABLE_V2 : DURABLE_V1, data, /* last= */ false);
    }
    append(out, FILE_ID, new Out(), /* last= */ true);
    return out;
  }

  static CreateContexts read(In list) throws ProtocolException {
    CreateContexts found = new CreateContexts();
    for (In entry : list.entries()) {
      int nameAt = entry.u16();
      In name = entry.part(nameAt, entry.u16());
      int dataAt = entry.skip(/* Reserved */ 2).u16();
      In data = entry.part(dataAt, entry.i32());
      switch (new String(name.bytes(name.size()), US_ASCII)) {
        case LEASE -> found.readLease(data);
        case FILE_ID -> found.fileId = data.i64();
        case DURABLE_V1, DURABLE_V2 -> found.durable = true;
        default -> {}
      }
    }
    return found;
  }

  private static Out lease(Create create, UUID key, Terms terms) {
    UUID parent = terms.server().directoryLeasing() ? create.parentKey : null;
    Out data = new Out().key(key).i32(Grants.leaseState(create.wanted));
    data.i32(parent == null ? 0 : PARENT_KEY_SET).i64(/* LeaseDuration */ 0);
    if (terms.isSmb3()) {
      data.key(parent == null ? new UUID(0, 0) : parent).u16(create.epoch).u16(/* Reserved */ 0);
    }
    return data;
  }

  private void readLease(In data) throws ProtocolException {
    leaseKey = data.key();
    leaseRights = Grants.ofLease(data.i32());
    breaking = (data.i32() & BREAK_IN_PROGRESS) != 0;
    if (data.skip(/* LeaseDuration */ 8).remaining() > 0) {
      epoch = data.skip(/* ParentLeaseKey */ KEY_SIZE).u16();
    }
  }

  private static void append(Out out, String name, Out data, boolean last) {
    out.align().i32(last ? 0 : Out.aligned(DATA_AT + data.size()));
    out.u16(NAME_AT).u16(name.length()).u16(/* Reserved */ 0);
    out.u16(data.size() == 0 ? 0 : DATA_AT).i32(data.size());
    out.bytes(name.getBytes(US_ASCII)).align().bytes(data);
  }
}
