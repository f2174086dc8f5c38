package leasefs.redirector.core;

import java.util.UUID;
import leasefs.redirector.Rights;
import leasefs.redirector.env.Env;
import org.jspecify.annotations.Nullable;

/**
 * The rights of one tenure: from the first handle that we open on a file until the last one closes.
 * An oplock, or no grant at all, is a lease too. This class does no I/O.
 *
 * <p>Rights rise only by a grant, and fall the moment that a break arrives. A grant that crossed a
 * break on the wire cannot bring back what the break took.
 */
final class Lease {

  final UUID key;

  /** Whether the server knows the key. If not, the rights belong to one handle, as an oplock. */
  final boolean keyed;

  private Rights rights = Rights.NONE;
  private Rights ceiling = Rights.RWH;
  private int epoch;
  private boolean exclusive;
  private @Nullable Rights owed;

  Lease(UUID key, boolean keyed) {
    this.key = key;
    this.keyed = keyed;
  }

  static UUID newKey(Env env) {
    return new UUID(env.random(), env.random());
  }

  /** What may be used now. Without the read right, the others are of no use. */
  Rights rights() {
    return rights.read() ? rights : Rights.NONE;
  }

  int epoch() {
    return epoch;
  }

  /** The rights to acknowledge, while the server waits for that. */
  @Nullable Rights owed() {
    return owed;
  }

  /** Notes that an open is being sent. Only one may be under way. */
  void asking() {
    ceiling = owed == null ? Rights.RWH : rights;
  }

  void granted(Rights granted, int grantEpoch, boolean breaking) {
    boolean outdated = (short) (grantEpoch - epoch) < 0 && epoch != 0;
    if (!outdated) {
      epoch = grantEpoch;
    }
    exclusive = granted.write();
    rights = granted.and(breaking || outdated ? rights : ceiling);
  }

  void broken(Rights to, int breakEpoch, boolean needsAck) {
    rights = rights.and(to);
    ceiling = ceiling.and(to);
    epoch = breakEpoch;
    if (needsAck) {
      owed = to;
    }
  }

  /** Only the break of a batch or exclusive oplock is acknowledged. */
  void oplockBroken(Rights to) {
    broken(to, 0, exclusive);
    exclusive = false;
  }

  void acknowledged(Rights to) {
    if (to.equals(owed)) {
      owed = null;
    }
  }

  /** Stops using the rights. The server still counts them as ours, and breaks them as usual. */
  void surrender() {
    rights = Rights.NONE;
    ceiling = Rights.NONE;
  }
}
