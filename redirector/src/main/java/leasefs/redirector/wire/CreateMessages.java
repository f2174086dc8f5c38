package leasefs.redirector.wire;

import java.net.ProtocolException;
import java.util.Locale;

/** CREATE, [MS-SMB2] 2.2.13 and 2.2.14. */
final class CreateMessages {
  private static final int NAME_AT = Header.SIZE + 56;
  private static final int IMPERSONATION = 2;

  // Access, 2.2.13.1.1
  private static final int READ_DATA = 0x01;
  private static final int WRITE_DATA = 0x02;
  private static final int APPEND_DATA = 0x04;
  private static final int READ_EA = 0x08;
  private static final int WRITE_EA = 0x10;
  private static final int READ_ATTRIBUTES = 0x80;
  private static final int WRITE_ATTRIBUTES = 0x100;
  private static final int DELETE = 0x10000;
  private static final int READING = READ_DATA | READ_EA;
  private static final int WRITING = WRITE_DATA | APPEND_DATA | WRITE_EA | WRITE_ATTRIBUTES;

  private static final int SHARE_READ = 0x01;
  private static final int SHARE_WRITE = 0x02;
  private static final int SHARE_DELETE = 0x04;

  private static final int DIRECTORY_FILE = 0x01;
  private static final int NON_DIRECTORY_FILE = 0x40;
  private static final int DELETE_ON_CLOSE = 0x1000;

  private static final int ACTION_CREATED = 2;

  /** The times, the two sizes and the attributes. */
  private static final int INFO_SIZE = 52;

  private CreateMessages() {}

  static Request<Opened> create(Create create) {
    Request<Opened> request =
        new Request<>(
            Command.CREATE,
            create.reconnected == null ? "open" : "reclaim",
            null,
            (out, terms) -> write(create, out, terms),
            reply -> read(create, reply));
    request.path = create.path;
    request.leaseKey = create.leaseKey;
    return request.detail(() -> describe(create));
  }

  private static int write(Create create, Out out, Terms terms) throws StatusException {
    String name = Names.pathToServer(create.path);
    if (!terms.dfsRoot().isEmpty()) {
      name = name.isEmpty() ? terms.dfsRoot() : terms.dfsRoot() + "\\" + name;
    }
    int nameSize = name.length() * Character.BYTES;
    // The name's buffer may not be empty.
    int paddedSize = Out.aligned(Math.max(1, nameSize));
    Out contexts = CreateContexts.write(create, terms);
    out.u16(57).u8(/* SecurityFlags */ 0).u8(oplockLevel(create, terms)).i32(IMPERSONATION);
    out.i64(/* SmbCreateFlags */ 0).i64(/* Reserved */ 0);
    out.i32(access(create)).i32(/* FileAttributes */ 0).i32(sharing(create.sharing));
    out.i32(disposition(create.disposition)).i32(options(create));
    out.u16(NAME_AT).u16(nameSize).i32(NAME_AT + paddedSize).i32(contexts.size());
    out.text(name).zeros(paddedSize - nameSize).bytes(contexts);
    return 0;
  }

  private static Opened read(Create create, Reply reply) throws ProtocolException {
    In in = reply.expect(89);
    int level = in.u8();
    int action = in.skip(/* Flags */ 1).i32();
    In info = in.part(in.position(), INFO_SIZE);
    HandleId handle = in.skip(INFO_SIZE + /* Reserved2 */ 4).handle();
    if (handle.equals(HandleId.PREVIOUS)) {
      throw new ProtocolException("a handle that names no file");
    }
    int contextsAt = in.i32();
    CreateContexts contexts = CreateContexts.read(in.part(contextsAt, in.i32()));
    boolean leased = level == Grants.LEVEL_LEASE;
    if (leased && (contexts.leaseKey == null || !contexts.leaseKey.equals(create.leaseKey))) {
      throw new ProtocolException("a lease under a key that was not asked for");
    }
    return new Opened(
        handle,
        action == ACTION_CREATED,
        Stamps.readOpenInfo(info, contexts.fileId),
        leased ? contexts.leaseRights : Grants.ofOplock(level),
        leased,
        contexts.epoch,
        contexts.breaking,
        contexts.durable || create.reconnected != null);
  }

  private static int oplockLevel(Create create, Terms terms) {
    if (create.leaseKey == null) {
      return Grants.oplockLevel(create.wanted);
    }
    return CreateContexts.canLease(create, terms) ? Grants.LEVEL_LEASE : Grants.LEVEL_NONE;
  }

  private static int access(Create create) {
    int own =
        switch (create.access) {
          case ATTRIBUTES -> 0;
          case SET_ATTRIBUTES -> WRITE_ATTRIBUTES;
          case READ -> READING;
          case WRITE -> WRITING;
          case READ_WRITE -> READING | WRITING;
          case DELETE -> DELETE;
          case READ_EA -> READ_EA;
          case WRITE_EA -> WRITE_EA;
        };
    return own | READ_ATTRIBUTES | (create.deleteOnClose ? DELETE : 0);
  }

  private static int sharing(Create.Sharing sharing) {
    return switch (sharing) {
      case ALL -> SHARE_READ | SHARE_WRITE | SHARE_DELETE;
      case READ_ONLY -> SHARE_READ;
      case NO_DELETE -> SHARE_READ | SHARE_WRITE;
      case NONE -> 0;
    };
  }

  private static int disposition(Create.Disposition disposition) {
    return switch (disposition) {
      case OPEN -> 1;
      case CREATE -> 2;
      case OPEN_IF -> 3;
      case OVERWRITE -> 4;
      case OVERWRITE_IF -> 5;
    };
  }

  private static int options(Create create) {
    return (create.folder ? DIRECTORY_FILE : 0)
        | (create.file ? NON_DIRECTORY_FILE : 0)
        | (create.deleteOnClose ? DELETE_ON_CLOSE : 0);
  }

  private static String describe(Create create) {
    String how =
        "for "
            + create.access
            + (create.disposition == Create.Disposition.OPEN ? "" : ", " + create.disposition)
            + (create.deleteOnClose ? ", delete on close" : "");
    String asks = create.leaseKey == null ? ", asks oplock " : ", asks lease ";
    return how.toLowerCase(Locale.ROOT) + (create.wanted.isNone() ? "" : asks + create.wanted);
  }
}
