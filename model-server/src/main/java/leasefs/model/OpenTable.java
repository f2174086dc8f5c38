package leasefs.model;

import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import org.jspecify.annotations.Nullable;

/** All opens and leases of the server. The limit on each session's handles bounds both. */
final class OpenTable {
  /** As both halves of a handle: that of the part before. */
  private static final long INHERITED = -1;

  private record LeaseName(UUID clientGuid, UUID key) {}

  private final Map<Long, SmbOpen> opens = new LinkedHashMap<>();
  private final Map<LeaseName, CachingGrant> leases = new HashMap<>();

  void add(SmbOpen open) {
    opens.put(open.id, open);
    open.file.opens.add(open);
    CachingGrant grant = open.grant;
    if (grant != null) {
      grant.opens.add(open);
      if (grant.key != null) {
        leases.put(new LeaseName(grant.clientGuid, grant.key), grant);
      }
    }
  }

  void remove(SmbOpen open) {
    opens.remove(open.id);
    open.file.opens.remove(open);
    CachingGrant grant = open.grant;
    if (grant != null) {
      grant.opens.remove(open);
      if (grant.key != null && grant.opens.isEmpty()) {
        leases.remove(new LeaseName(grant.clientGuid, grant.key));
      }
    }
  }

  /** A copy, oldest first. */
  List<SmbOpen> all() {
    return List.copyOf(opens.values());
  }

  List<SmbOpen> ofSession(long sessionId) {
    return opens.values().stream().filter(open -> open.sessionId == sessionId).toList();
  }

  boolean hasFewerThan(int count, long sessionId) {
    return opens.size() < count || ofSession(sessionId).size() < count;
  }

  @Nullable SmbOpen find(long persistentId) {
    return opens.get(persistentId);
  }

  @Nullable CachingGrant lease(UUID clientGuid, UUID key) {
    return leases.get(new LeaseName(clientGuid, key));
  }

  /** Reads a FileId field, and gives the open that it names. */
  SmbOpen named(SmbPart part, FieldReader in) {
    long persistentId = in.i64();
    long volatileId = in.i64();
    if (!part.related || persistentId != INHERITED || volatileId != INHERITED) {
      SmbOpen found = opens.get(persistentId);
      part.open = found != null && found.volatileId == volatileId ? found : null;
    }
    SmbOpen open = part.open;
    if (open == null || open.sessionId != part.sessionId || open.treeId != part.treeId) {
      throw part.hasWaited() ? endOfWait(part.command).refusal() : SmbStatus.FILE_CLOSED.refusal();
    }
    return open;
  }

  /** How a request ends whose handle was closed while it waited. */
  private static SmbStatus endOfWait(SmbCommand command) {
    return switch (command) {
      case LOCK -> SmbStatus.RANGE_NOT_LOCKED;
      case CHANGE_NOTIFY -> SmbStatus.NOTIFY_CLEANUP;
      default -> SmbStatus.FILE_CLOSED;
    };
  }
}
