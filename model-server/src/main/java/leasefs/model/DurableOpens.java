package leasefs.model;

import static java.util.Objects.requireNonNull;

import java.time.Duration;
import java.util.Objects;
import java.util.UUID;
import org.jspecify.annotations.Nullable;

/** Opens that outlive their session, [MS-SMB2] 3.3.5.9.6 to 3.3.5.9.12 and 3.3.7.1. */
final class DurableOpens {
  /** The longest wait that a client can ask for. */
  private static final int MAX_TIMEOUT_MILLIS = 300_000;

  /** The terms of one durable open. */
  static final class Durability {
    final @Nullable UUID createGuid;
    final Duration timeout;

    /** The file's version when the open was disconnected. */
    private long version;

    Durability(@Nullable UUID createGuid, Duration timeout) {
      this.createGuid = createGuid;
      this.timeout = timeout;
    }
  }

  private final ServerRuntime runtime;
  private final OpenTable opens;
  private final OpenClosing closing;
  private final WriteTimes times;

  DurableOpens(ServerRuntime runtime, OpenTable opens, OpenClosing closing, WriteTimes times) {
    this.runtime = runtime;
    this.opens = opens;
    this.closing = closing;
    this.times = times;
  }

  @Nullable Durability grant(CreateRequest request, SmbOpen open) {
    CreateRequest.DurableAsked asked = request.durable;
    if (asked == null
        || !runtime.has(ServerSwitch.DURABLE_HANDLES)
        || !cachesHandle(open)
        || (isFragile() && open.file.folder)) {
      return null;
    }
    Duration timeout =
        asked.timeoutMillis() <= 0
            ? runtime.profile.durableTimeout()
            : Duration.ofMillis(Math.min(MAX_TIMEOUT_MILLIS, asked.timeoutMillis()));
    return new Durability(asked.createGuid(), timeout);
  }

  /** For an open whose session has ended. */
  void disconnectOrClose(SmbOpen open) {
    Durability durability = open.durability;
    if (durability == null
        || !cachesHandle(open)
        || (isFragile() && (open.deleteOnClose || open.name.deletePending))) {
      closing.close(open);
      return;
    }
    times.finish(open);
    open.sessionId = 0;
    durability.version = open.file.version;
    runtime.tell(new ServerEvent.HandleDisconnected(open.connection(), open.file.serial, open.id));
    long volatileId = open.volatileId;
    runtime.runAfter(
        durability.timeout,
        () -> {
          if (open.volatileId == volatileId) {
            closing.close(open);
          }
        });
  }

  /** A fragile server gives up a file's disconnected opens at any open for more than attributes. */
  void dropBefore(CreateRequest request, StoredFile file) {
    if (isFragile() && !SmbOpen.isAttributesOnly(request.accessAtOpen())) {
      file.opens.stream().filter(SmbOpen::isDisconnected).toList().forEach(closing::close);
    }
  }

  SmbOpen reconnect(SmbPart part, CreateRequest request, CreateRequest.ReconnectAsked asked) {
    SmbOpen open = opens.find(asked.persistentId());
    if (open == null || !open.isDisconnected()) {
      throw SmbStatus.OBJECT_NAME_NOT_FOUND.refusal();
    }
    Durability durability = requireNonNull(open.durability);
    CachingGrant grant = requireNonNull(open.grant);
    SmbStatus.OBJECT_NAME_NOT_FOUND.when(
        (asked.createGuid() != null && !asked.createGuid().equals(durability.createGuid))
            || !Objects.equals(grant.key, request.lease == null ? null : request.lease.key())
            || (grant.isLease() && !grant.clientGuid.equals(part.channel.clientGuid)));
    SmbStatus.INVALID_PARAMETER.when(grant.isLease() && !open.path.equalsIgnoreCase(request.path));
    if (isFragile()) {
      SmbStatus.OBJECT_NAME_NOT_FOUND.when(
          durability.version != open.file.version
              || !open.hasTruePath()
              || open.file.opens.size() > 1);
    }
    open.channel = part.channel;
    open.sessionId = part.sessionId;
    open.treeId = part.treeId;
    open.volatileId = runtime.newId();
    runtime.tell(new ServerEvent.HandleReconnected(open.connection(), open.file.serial, open.id));
    return open;
  }

  private boolean isFragile() {
    return runtime.has(ServerSwitch.FRAGILE_DURABLE_HANDLES);
  }

  private static boolean cachesHandle(SmbOpen open) {
    return (open.caching() & CachingGrant.HANDLE) != 0;
  }
}
