package leasefs.model;

import static java.util.Objects.requireNonNull;

import java.util.List;
import java.util.Objects;
import java.util.UUID;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Sends breaks and takes their acknowledgements, [MS-SMB2] 3.3.4.6, 3.3.4.7 and 3.3.5.22. */
final class CachingBreaks {
  private static final int LEASE_ACK_SIZE = 36;
  private static final int ACK_REQUIRED = 0x01;

  private final ServerRuntime runtime;
  private final OpenTable opens;
  private final List<SmbChannel> channels;
  private final Consumer<SmbOpen> closer;
  private boolean refusesNext;

  /**
   * @param channels the live connections, oldest first
   * @param closer ends a disconnected open, which cannot be told of a break
   */
  CachingBreaks(
      ServerRuntime runtime, OpenTable opens, List<SmbChannel> channels, Consumer<SmbOpen> closer) {
    this.runtime = runtime;
    this.opens = opens;
    this.channels = channels;
    this.closer = closer;
  }

  /** Takes from a grant whatever it holds beyond {@code allowed}. */
  void reduce(CachingGrant grant, int allowed) {
    int to = grant.state & allowed;
    if (to == grant.state || grant.opens.isEmpty()) {
      return;
    }
    to &= grant.isLease() ? CachingGrant.ALL : CachingGrant.READ;
    if (grant.opens.stream().allMatch(SmbOpen::isDisconnected)) {
      List.copyOf(grant.opens).forEach(closer);
    } else if (grant.pending != null) {
      grant.pending.allowed &= to;
    } else {
      grant.epoch++;
      send(grant, to, to);
    }
  }

  /** A write, a new size or a lock ends all read caching but that of the writer's own lease. */
  void breakReaders(StoredFile file, @Nullable CachingGrant own) {
    for (CachingGrant grant : CachingGrant.on(file)) {
      boolean spared = grant == own && (grant.isLease() || grant.has(CachingGrant.WRITE));
      if (!spared && grant.has(CachingGrant.READ)) {
        reduce(grant, 0);
      }
    }
  }

  /** Breaks the handle caching of others' leases, and tells whether to wait for an answer. */
  boolean breakHandles(StoredFile file, @Nullable CachingGrant own) {
    boolean waits = false;
    for (CachingGrant grant : CachingGrant.on(file)) {
      if (grant != own && grant.isLease() && grant.has(CachingGrant.HANDLE)) {
        reduce(grant, ~CachingGrant.HANDLE);
        waits |= grant.pending != null;
      }
    }
    return waits;
  }

  /** The same for a folder's rename, which also ends batch oplocks below it, [MS-FSA] 2.1.4.2. */
  boolean breakHandlesBelow(StoredFile file, @Nullable CachingGrant own) {
    boolean waits = breakHandles(file, own);
    for (CachingGrant grant : CachingGrant.on(file)) {
      if (!grant.isLease() && grant.has(CachingGrant.HANDLE)) {
        reduce(grant, 0);
        waits |= grant.pending != null;
      }
    }
    return waits;
  }

  /** A change to an entry ends the leases on its folder, but for the one that its maker names. */
  void breakFolder(StoredFile folder, @Nullable SmbOpen cause) {
    UUID spared = cause == null ? null : cause.parentKey;
    for (CachingGrant grant : CachingGrant.on(folder)) {
      if (!Objects.equals(grant.key, spared)) {
        reduce(grant, 0);
      }
    }
  }

  void refuseNext() {
    refusesNext = true;
  }

  SmbAnswer acknowledge(SmbPart part) {
    FieldReader in = part.body();
    if (part.structureSize() == LEASE_ACK_SIZE) {
      UUID key = in.skip(/* Reserved, Flags */ 6).guid();
      int kept = in.i32();
      accept(part, opens.lease(part.channel.clientGuid, key), kept, /* lease= */ true);
      FieldWriter out = new FieldWriter().u16(LEASE_ACK_SIZE).zeros(/* Reserved, Flags */ 6);
      return SmbAnswer.success(out.guid(key).i32(kept).i64(/* LeaseDuration */ 0));
    }
    SmbStatus.INVALID_PARAMETER.when(part.structureSize() != part.command.structureSize);
    int kept = CachingGrant.stateOf(in.u8());
    SmbOpen open = opens.named(part, in.skip(/* Reserved */ 5));
    accept(part, open.grant, kept, /* lease= */ false);
    return SmbAnswer.success(oplockMessage(open, kept));
  }

  private void accept(SmbPart part, @Nullable CachingGrant grant, int kept, boolean lease) {
    if (refusesNext && grant != null && (kept & CachingGrant.WRITE) == 0) {
      refusesNext = false;
      grant.pending = null;
      grant.state = 0;
    }
    SmbStatus verdict = verdict(grant, kept, lease);
    runtime.tell(
        new ServerEvent.BreakAnswered(
            part.channel.id(),
            grant == null ? 0 : grant.file.serial,
            CachingGrant.letters(kept),
            !verdict.isError()));
    if (grant == null || verdict.isError()) {
      throw verdict.refusal();
    }
    int allowed = requireNonNull(grant.pending).allowed;
    grant.pending = null;
    grant.state = kept;
    if ((kept & ~allowed) != 0) {
      // The rest goes in steps, under the same epoch, and read caching goes last.
      int step = kept == CachingGrant.READ ? 0 : CachingGrant.READ;
      send(grant, kept & (allowed | step), allowed);
    }
  }

  private static SmbStatus verdict(@Nullable CachingGrant grant, int kept, boolean lease) {
    if (grant == null || grant.isLease() != lease) {
      return lease ? SmbStatus.OBJECT_NAME_NOT_FOUND : SmbStatus.INVALID_OPLOCK_PROTOCOL;
    }
    if (grant.pending == null) {
      return lease ? SmbStatus.UNSUCCESSFUL : SmbStatus.INVALID_OPLOCK_PROTOCOL;
    }
    if ((kept & ~grant.pending.offered) != 0) {
      return lease ? SmbStatus.REQUEST_NOT_ACCEPTED : SmbStatus.INVALID_OPLOCK_PROTOCOL;
    }
    return SmbStatus.SUCCESS;
  }

  private void send(CachingGrant grant, int to, int allowed) {
    int from = grant.state;
    boolean needsAck = from != CachingGrant.READ;
    SmbChannel channel = channelFor(grant);
    if (needsAck) {
      CachingGrant.Pending pending = new CachingGrant.Pending(to, allowed);
      grant.pending = pending;
      runtime.runAfter(runtime.profile.breakTimeout(), () -> expire(grant, pending, channel));
    } else {
      grant.state = to;
    }
    runtime.tell(
        new ServerEvent.BreakSent(
            channel.id(),
            grant.file.serial,
            CachingGrant.letters(from),
            CachingGrant.letters(to),
            needsAck));
    if (grant.key == null) {
      SmbOpen open = grant.opens.get(0);
      channel.send(SmbPart.unsolicited(open.sessionId, oplockMessage(open, to)));
    } else {
      FieldWriter out = new FieldWriter().u16(44).u16(grant.hasEpoch ? grant.epoch : 0);
      out.i32(needsAck ? ACK_REQUIRED : 0).guid(grant.key).i32(from).i32(to);
      channel.send(SmbPart.unsolicited(0, out.zeros(/* BreakReason and two hints */ 12)));
    }
  }

  /** A lease belongs to the client, so its break goes to the client's oldest connection. */
  private SmbChannel channelFor(CachingGrant grant) {
    return channels.stream()
        .filter(channel -> grant.isLease() && channel.clientGuid.equals(grant.clientGuid))
        .findFirst()
        .orElse(grant.opens.get(0).channel);
  }

  private void expire(CachingGrant grant, CachingGrant.Pending pending, SmbChannel told) {
    if (grant.pending == pending) {
      grant.pending = null;
      grant.state = 0;
      runtime.tell(new ServerEvent.BreakTimedOut(told.id(), grant.file.serial));
      grant.opens.stream().filter(SmbOpen::isDisconnected).toList().forEach(closer);
    }
  }

  private static FieldWriter oplockMessage(SmbOpen open, int state) {
    FieldWriter out = new FieldWriter().u16(24).u8(CachingGrant.levelOf(state));
    return out.zeros(/* Reserved */ 5).i64(open.id).i64(open.volatileId);
  }
}
