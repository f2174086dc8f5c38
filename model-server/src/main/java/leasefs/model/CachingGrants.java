package leasefs.model;

import org.jspecify.annotations.Nullable;

/** What a new open breaks and what it is granted, [MS-FSA] 2.1.4.12 and 2.1.5.17. */
final class CachingGrants {
  private final ServerRuntime runtime;
  private final OpenTable opens;
  private final CachingBreaks breaks;

  CachingGrants(ServerRuntime runtime, OpenTable opens, CachingBreaks breaks) {
    this.runtime = runtime;
    this.opens = opens;
    this.breaks = breaks;
  }

  /** The lease that the request's key names already. A key serves one file, [MS-SMB2] 3.3.5.9.8. */
  @Nullable CachingGrant existing(SmbPart part, CreateRequest request, @Nullable StoredName name) {
    CreateRequest.LeaseAsked asked = request.lease;
    CachingGrant lease = asked == null ? null : opens.lease(part.channel.clientGuid, asked.key());
    SmbStatus.INVALID_PARAMETER.when(
        lease != null && (name == null || lease.opens.get(0).name != name));
    return lease;
  }

  /** Breaks what is in the way of an open, and tells whether the open must wait for an answer. */
  boolean makeWay(
      SmbPart part,
      CreateRequest request,
      StoredFile file,
      @Nullable CachingGrant own,
      boolean sharingConflict) {
    if (SmbOpen.isAttributesOnly(request.accessAtOpen()) || overlooksHolders(file)) {
      return false;
    }
    int awaited = sharingConflict ? CachingGrant.HANDLE : CachingGrant.WRITE;
    int allowed = request.overwrites() ? 0 : ~awaited;
    boolean waits = false;
    for (CachingGrant grant : CachingGrant.on(file)) {
      boolean spared =
          sharingConflict
              && !grant.has(CachingGrant.WRITE)
              && runtime.has(ServerSwitch.CONFLICT_SPARES_READERS);
      if (grant != own && !spared) {
        boolean wasBreaking = grant.pending != null;
        boolean inTheWay = grant.has(~allowed);
        boolean holdsUp = grant.has(awaited) || (wasBreaking && (!inTheWay || part.hasWaited()));
        breaks.reduce(grant, allowed);
        waits |= holdsUp && grant.pending != null;
      }
    }
    return waits;
  }

  /** The grant for an open that is about to join those of the file, or null for none. */
  @Nullable CachingGrant grant(
      SmbPart part, CreateRequest request, StoredFile file, @Nullable CachingGrant own) {
    CreateRequest.LeaseAsked asked = request.lease;
    if (asked == null) {
      return oplock(part, request, file);
    }
    if (!runtime.has(file.folder ? ServerSwitch.DIRECTORY_LEASES : ServerSwitch.LEASES)
        || (file.folder && !asked.hasEpoch())) {
      return null;
    }
    int wanted = (asked.state() & CachingGrant.READ) == 0 ? 0 : asked.state() & CachingGrant.ALL;
    wanted &= file.folder ? ~CachingGrant.WRITE : CachingGrant.ALL;
    boolean unchecked =
        runtime.has(ServerSwitch.ATTRIBUTE_OPENS_GET_ANY_LEASE)
            && SmbOpen.isAttributesOnly(request.accessAtOpen());
    int possible =
        wanted
            & besideLocks(file)
            & (unchecked || overlooksHolders(file) ? CachingGrant.ALL : besideOpens(file, own));
    if (own == null) {
      CachingGrant lease =
          new CachingGrant(file, part.channel.clientGuid, asked.key(), asked.hasEpoch());
      lease.state = possible;
      lease.epoch = asked.epoch() + 1;
      return lease;
    }
    if (possible == wanted && !own.has(~wanted) && own.state != wanted && own.pending == null) {
      own.state = wanted;
      own.epoch++;
    }
    return own;
  }

  private @Nullable CachingGrant oplock(SmbPart part, CreateRequest request, StoredFile file) {
    int possible =
        CachingGrant.stateOf(request.oplockLevel) & besideLocks(file) & besideOpens(file, null);
    int state = CachingGrant.stateOf(CachingGrant.levelOf(possible));
    if (state == 0
        || file.folder
        || !runtime.has(ServerSwitch.OPLOCKS)
        || SmbOpen.isAttributesOnly(request.accessAtOpen())
        || CachingGrant.on(file).stream().anyMatch(other -> other.has(CachingGrant.HANDLE))) {
      return null;
    }
    CachingGrant oplock = new CachingGrant(file, part.channel.clientGuid, null, false);
    oplock.state = state;
    return oplock;
  }

  private boolean overlooksHolders(StoredFile file) {
    return runtime.has(ServerSwitch.NEWEST_OPEN_DECIDES)
        && !file.opens.isEmpty()
        && file.opens.get(file.opens.size() - 1).caching() == 0;
  }

  private static int besideLocks(StoredFile file) {
    return file.locks.isEmpty() ? CachingGrant.ALL : ~CachingGrant.READ;
  }

  private int besideOpens(StoredFile file, @Nullable CachingGrant own) {
    int possible = CachingGrant.ALL;
    for (SmbOpen other : file.opens) {
      if (own == null || other.grant != own) {
        possible &= beside(other);
      }
    }
    return possible;
  }

  private int beside(SmbOpen other) {
    if ((other.caching() & CachingGrant.WRITE) != 0) {
      return 0;
    }
    if (other.grant != null && other.grant.isLease()) {
      return ~CachingGrant.WRITE;
    }
    if (other.caching() != 0
        || (runtime.has(ServerSwitch.PLAIN_OPENS_LIMIT_LEASES) && !other.file.folder)) {
      return CachingGrant.READ;
    }
    return SmbOpen.isAttributesOnly(other.access) ? CachingGrant.ALL : ~CachingGrant.WRITE;
  }
}
