package leasefs.model;

import java.util.ArrayList;
import java.util.List;
import java.util.UUID;
import org.jspecify.annotations.Nullable;

/** A lease, [MS-SMB2] 3.3.1.12, or an oplock, which is kept as the lease state that it equals. */
final class CachingGrant {
  static final int READ = 0x01;
  static final int HANDLE = 0x02;
  static final int WRITE = 0x04;
  static final int ALL = READ | WRITE | HANDLE;

  // Oplock levels, [MS-SMB2] 2.2.13
  static final int LEVEL_LEASE = 0xFF;
  private static final int LEVEL_II = 0x01;
  private static final int LEVEL_EXCLUSIVE = 0x08;
  private static final int LEVEL_BATCH = 0x09;

  /** A break that awaits its acknowledgement. */
  static final class Pending {
    /** What the holder was told that it may keep. */
    final int offered;

    /** What it may keep in the end, which later requests can lower. */
    int allowed;

    Pending(int offered, int allowed) {
      this.offered = offered;
      this.allowed = allowed;
    }
  }

  final StoredFile file;
  final UUID clientGuid;

  /** Null for an oplock. */
  final @Nullable UUID key;

  final boolean hasEpoch;
  final List<SmbOpen> opens = new ArrayList<>();

  int state;
  int epoch;
  @Nullable Pending pending;

  CachingGrant(StoredFile file, UUID clientGuid, @Nullable UUID key, boolean hasEpoch) {
    this.file = file;
    this.clientGuid = clientGuid;
    this.key = key;
    this.hasEpoch = hasEpoch;
  }

  /** Those on a file, oldest first. */
  static List<CachingGrant> on(StoredFile file) {
    List<CachingGrant> grants = new ArrayList<>();
    for (SmbOpen open : file.opens) {
      if (open.grant != null && !grants.contains(open.grant)) {
        grants.add(open.grant);
      }
    }
    return grants;
  }

  static String letters(int state) {
    return ((state & READ) != 0 ? "R" : "")
        + ((state & WRITE) != 0 ? "W" : "")
        + ((state & HANDLE) != 0 ? "H" : "");
  }

  static int stateOf(int level) {
    return switch (level) {
      case LEVEL_BATCH -> ALL;
      case LEVEL_EXCLUSIVE -> READ | WRITE;
      case LEVEL_II -> READ;
      default -> 0;
    };
  }

  static int levelOf(int state) {
    return switch (state) {
      case ALL -> LEVEL_BATCH;
      case READ | WRITE -> LEVEL_EXCLUSIVE;
      case READ, READ | HANDLE -> LEVEL_II;
      default -> 0;
    };
  }

  boolean isLease() {
    return key != null;
  }

  boolean has(int anyOf) {
    return (state & anyOf) != 0;
  }
}
