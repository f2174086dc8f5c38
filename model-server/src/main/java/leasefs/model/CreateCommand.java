package leasefs.model;

import static java.nio.charset.StandardCharsets.US_ASCII;

import java.util.UUID;
import org.jspecify.annotations.Nullable;

/** CREATE, [MS-SMB2] 3.3.5.9 and [MS-FSA] 2.1.5.1. */
final class CreateCommand {
  private static final int OPENED = 1;
  private static final int CREATED = 2;
  private static final int OVERWRITTEN = 3;

  private static final int CONTEXTS_AT = SmbPart.HEADER_SIZE + 88;
  private static final int CONTEXT_NAME_AT = 16;
  private static final int CONTEXT_DATA_AT = 24;
  private static final int BREAK_IN_PROGRESS = 0x02;
  private static final long VOLUME_ID = 1;

  private final ServerRuntime runtime;
  private final OpenTable opens;
  private final ObjectStore store;
  private final CachingGrants grants;
  private final DurableOpens durables;
  private final DataCommands data;
  private final ChangeNotices notices;
  private final FileFacts facts;

  CreateCommand(
      ServerRuntime runtime,
      OpenTable opens,
      ObjectStore store,
      CachingGrants grants,
      DurableOpens durables,
      DataCommands data,
      ChangeNotices notices,
      FileFacts facts) {
    this.runtime = runtime;
    this.opens = opens;
    this.store = store;
    this.grants = grants;
    this.durables = durables;
    this.data = data;
    this.notices = notices;
    this.facts = facts;
  }

  SmbAnswer serve(SmbPart part) {
    part.open = null;
    CreateRequest request = new CreateRequest(part);
    if (request.reconnect != null) {
      return reply(part, request, durables.reconnect(part, request, request.reconnect), OPENED);
    }
    SmbStatus.INSUFFICIENT_RESOURCES.when(
        !opens.hasFewerThan(runtime.profile.maxHandles(), part.sessionId));
    ObjectStore.NamePlace slot = store.slot(request.path);
    StoredName name = slot.occupant();
    if (name == null) {
      return createNew(part, request, slot);
    }
    boolean missed = runtime.now() <= name.missedUntil;
    name.missedUntil = Long.MIN_VALUE;
    SmbStatus.OBJECT_NAME_NOT_FOUND.when(missed && request.mustExist());
    check(request, name);
    durables.dropBefore(request, name.file);
    CachingGrant own = grants.existing(part, request, name);
    if (grants.makeWay(part, request, name.file, own, conflicts(request, name.file))) {
      return SmbAnswer.WAITS;
    }
    if (name.isRemoved()) {
      // The last open of a name that was to be deleted has just been closed to make way.
      return serve(part);
    }
    SmbStatus.SHARING_VIOLATION.when(conflicts(request, name.file));
    SmbOpen open = open(part, request, name, own);
    if (!request.overwrites()) {
      return reply(part, request, open, OPENED);
    }
    data.overwrite(open);
    return reply(part, request, open, OVERWRITTEN);
  }

  private SmbAnswer createNew(SmbPart part, CreateRequest request, ObjectStore.NamePlace slot) {
    CachingGrant own = grants.existing(part, request, null);
    SmbStatus.OBJECT_NAME_NOT_FOUND.when(request.mustExist());
    SmbStatus.DELETE_PENDING.when(slot.folder().deletePending && !ignoresDeletePending());
    StoredName name = store.create(part.channel.id(), slot, request.wantsFolder());
    int given = request.attributes & SetInfoCommand.SETTABLE_ATTRIBUTES;
    name.file.setAttributes(given | (name.file.folder ? 0 : StoredFile.ARCHIVE));
    SmbOpen open = open(part, request, name, own);
    notices.added(name, open);
    return reply(part, request, open, CREATED);
  }

  private boolean ignoresDeletePending() {
    return runtime.has(ServerSwitch.CREATE_IGNORES_DELETE_PENDING);
  }

  private void check(CreateRequest request, StoredName name) {
    StoredFile file = name.file;
    SmbStatus.DELETE_PENDING.when(
        name.deletePending && !(request.mustNotExist() && ignoresDeletePending()));
    SmbStatus.FILE_IS_A_DIRECTORY.when(request.wantsFile() && file.folder);
    SmbStatus.OBJECT_NAME_COLLISION.when(request.mustNotExist());
    SmbStatus.NOT_A_DIRECTORY.when(request.wantsFolder() && !file.folder);
    SmbStatus.INVALID_PARAMETER.when(request.overwrites() && file.folder);
    SmbStatus.ACCESS_DENIED.when(
        file.isReadOnly() && !file.folder && (request.accessAtOpen() & SmbOpen.WRITING) != 0);
    SmbStatus.CANNOT_DELETE.when(
        request.deletesOnClose() && (file.isReadOnly() || name.parent == null));
  }

  private static boolean conflicts(CreateRequest request, StoredFile file) {
    for (SmbOpen other : file.opens) {
      if (other.conflictsWith(request.accessAtOpen(), request.sharing)) {
        return true;
      }
    }
    return false;
  }

  private SmbOpen open(
      SmbPart part, CreateRequest request, StoredName name, @Nullable CachingGrant own) {
    SmbOpen open = new SmbOpen(runtime.newId(), part, name, request.access, request.sharing);
    open.deleteOnClose = request.deletesOnClose();
    open.grant = grants.grant(part, request, name.file, own);
    open.parentKey = request.lease == null ? null : request.lease.parentKey();
    open.durability = durables.grant(request, open);
    WriteTimes.opening(name.file);
    opens.add(open);
    String caching = CachingGrant.letters(open.caching());
    runtime.tell(
        new ServerEvent.HandleOpened(
            open.connection(),
            name.file.serial,
            open.id,
            open.path,
            caching,
            (open.access & SmbOpen.READING) != 0,
            (open.access & SmbOpen.WRITING) != 0));

    return open;
  }

  /** [MS-SMB2] 2.2.14. */
  private SmbAnswer reply(SmbPart part, CreateRequest request, SmbOpen open, int action) {
    part.open = open;
    FieldWriter contexts = new FieldWriter();
    int level = CachingGrant.levelOf(open.caching());
    if (open.grant != null && open.grant.key != null) {
      level = CachingGrant.LEVEL_LEASE;
      boolean hides = request.reconnect != null && runtime.has(ServerSwitch.RECONNECT_HIDES_BREAK);
      append(
          contexts, CreateRequest.LEASE, lease(open.grant, open.grant.key, open.parentKey, hides));
    }
    DurableOpens.Durability durability = open.durability;
    if (durability != null && request.reconnect == null) {
      boolean v2 = durability.createGuid != null;
      FieldWriter granted = new FieldWriter().i32(v2 ? (int) durability.timeout.toMillis() : 0);
      append(contexts, v2 ? CreateRequest.DURABLE_V2 : CreateRequest.DURABLE_V1, granted.i32(0));
    }
    if (request.asksFileId) {
      FieldWriter id = new FieldWriter().i64(open.file.fileId).i64(VOLUME_ID);
      append(contexts, CreateRequest.QUERY_ID, id.zeros(/* Reserved */ 16));
    }
    FieldWriter out = new FieldWriter().u16(89).u8(level).u8(/* Flags */ 0).i32(action);
    facts.summary(out, open.name).i32(/* Reserved2 */ 0).i64(open.id).i64(open.volatileId);
    out.i32(contexts.size() == 0 ? 0 : CONTEXTS_AT).i32(contexts.size()).bytes(contexts);
    return SmbAnswer.success(out);
  }

  private static FieldWriter lease(
      CachingGrant lease, UUID key, @Nullable UUID parentKey, boolean hidesBreak) {
    int flags =
        (lease.pending == null || hidesBreak ? 0 : BREAK_IN_PROGRESS)
            | (parentKey == null ? 0 : CreateRequest.PARENT_KEY_SET);
    FieldWriter out = new FieldWriter().guid(key).i32(lease.state).i32(flags);
    out.i64(/* LeaseDuration */ 0);
    if (lease.hasEpoch) {
      out.guid(parentKey == null ? new UUID(0, 0) : parentKey);
      out.u16(lease.epoch).u16(/* Reserved */ 0);
    }
    return out;
  }

  private static void append(FieldWriter contexts, String name, FieldWriter data) {
    contexts.entry(SmbPart.ALIGNMENT).u16(CONTEXT_NAME_AT).u16(name.length());
    contexts.u16(/* Reserved */ 0).u16(CONTEXT_DATA_AT).i32(data.size());
    contexts.bytes(name.getBytes(US_ASCII)).align(SmbPart.ALIGNMENT).bytes(data);
  }
}
