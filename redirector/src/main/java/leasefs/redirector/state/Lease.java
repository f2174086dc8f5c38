package leasefs.redirector.state;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import java.util.UUID;
import leasefs.redirector.Rights;
import org.jspecify.annotations.Nullable;

/**
 * The rights that we hold on a file, from the first handle that we open until the last one closes.
 * An oplock, or no grant at all, is a lease too. Thread-safe.
 *
 * <p>Rights rise only by a grant, and fall the moment that a break arrives. A grant that crossed a
 * break on the wire cannot bring back what the break took.
 */
public final class Lease {
  private final UUID key;
  private final boolean leased;

  @GuardedBy("this")
  private Rights rights = Rights.NONE;

  /** The most that the reply to the open under way may grant. */
  @GuardedBy("this")
  private Rights ceiling = Rights.RWH;

  @GuardedBy("this")
  private int epoch;

  @GuardedBy("this")
  private boolean exclusive;

  @GuardedBy("this")
  private BreakState breaking = new BreakState.Settled();

  public Lease(UUID key, boolean leased) {
    this.key = key;
    this.leased = leased;
  }

  public UUID key() {
    return key;
  }

  /** Whether the server knows the key. If not, the rights belong to one handle, as an oplock. */
  public boolean hasLeaseKey() {
    return leased;
  }

  /** What may be used now. Without the read right, the others are of no use. */
  public synchronized Rights rights() {
    return rights.read() ? rights : Rights.NONE;
  }

  public synchronized int epoch() {
    return epoch;
  }

  /** The rights to acknowledge, while the server waits for that. */
  public synchronized @Nullable Rights pendingAck() {
    return breaking instanceof BreakState.Pending pending ? pending.to() : null;
  }

  /** Notes that an open is being sent. Only one may be under way. */
  public synchronized void asking() {
    ceiling = pendingAck() == null ? Rights.RWH : rights;
  }

  public synchronized void granted(Rights granted, int grantEpoch, boolean breakInProgress) {
    boolean outdated = (short) (grantEpoch - epoch) < 0 && epoch != 0;
    epoch = outdated ? epoch : grantEpoch;
    exclusive = granted.write();
    rights = granted.and(breakInProgress || outdated ? rights : ceiling);
  }

  public synchronized void broken(Rights to, int breakEpoch, boolean needsAck) {
    rights = rights.and(to);
    ceiling = ceiling.and(to);
    epoch = breakEpoch;
    breaking = breaking.notified(to, needsAck);
  }

  /** Only the break of a batch or exclusive oplock is acknowledged. */
  public synchronized void oplockBroken(Rights to) {
    broken(to, 0, exclusive);
    exclusive = false;
  }

  public synchronized void acknowledged(Rights to) {
    breaking = breaking.acknowledged(to);
  }

  /** A server that refuses an acknowledgement has settled the break without us: we hold nothing. */
  public synchronized void ackReplied(Rights to, boolean accepted) {
    breaking = breaking.replied(to);
    if (!accepted) {
      surrender();
    }
  }

  /** Stops using the rights. The server still counts them as ours, and breaks them as usual. */
  public synchronized void surrender() {
    rights = Rights.NONE;
    ceiling = Rights.NONE;
  }
}
