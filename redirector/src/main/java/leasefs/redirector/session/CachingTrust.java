package leasefs.redirector.session;

import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import leasefs.redirector.Rights;
import leasefs.redirector.ShareException;
import leasefs.redirector.env.Env;
import leasefs.redirector.session.CachingCheck.Verdict;
import leasefs.redirector.wire.Connection;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * How far the server's grants may be relied on. Until a {@link CachingCheck} has shown more, that
 * is a level II oplock, which no other client has to wait for. Thread-safe.
 */
public final class CachingTrust {
  private static final Logger LOG = LoggerFactory.getLogger(CachingTrust.class);

  /** A check that tells nothing holds up an open for a round trip or two. */
  private static final int MAX_CHECKS = 64;

  private final Env env;
  private final Closes closes;
  private final AtomicBoolean checking = new AtomicBoolean();
  private final AtomicInteger checks = new AtomicInteger();
  private volatile Verdict leases = Verdict.UNKNOWN;
  private volatile Verdict oplocks = Verdict.UNKNOWN;
  private volatile @Nullable CachingCheck running;

  public CachingTrust(Env env, Closes closes) {
    this.env = env;
    this.closes = closes;
  }

  /** See {@link CachingCheck#takes}. */
  public boolean takes(Object keyOrHandle, Rights to) {
    CachingCheck check = running;
    return check != null && check.takes(keyOrHandle, to);
  }

  boolean coversLeases() {
    return leases == Verdict.SOUND;
  }

  boolean coversWriteRight() {
    return coversLeases() || oplocks == Verdict.SOUND;
  }

  /** Whether a further check could tell more. */
  boolean isOpen(boolean ofLeases, boolean ofOplocks) {
    return checks.get() < MAX_CHECKS
        && ((ofLeases && leases == Verdict.UNKNOWN)
            || (ofOplocks && !coversLeases() && oplocks == Verdict.UNKNOWN));
  }

  /**
   * Checks the leases or, where those will not do, the oplocks. It does not wait for another check.
   *
   * @param path a file on the share or, with {@code scratch}, a folder to make one in
   */
  void check(
      Call call,
      Connection connection,
      String path,
      boolean scratch,
      boolean ofLeases,
      boolean ofOplocks)
      throws ShareException {
    if (!checking.compareAndSet(false, true)) {
      return;
    }
    try (Permit done = () -> checking.set(false)) {
      checks.incrementAndGet();
      if (ofLeases && leases == Verdict.UNKNOWN) {
        leases = run(call, connection, path, scratch, true);
        warn(leases, "the server's leases are unsafe, so none is asked for");
      }
      if ((!ofLeases || leases != Verdict.UNKNOWN) && isOpen(false, ofOplocks)) {
        oplocks = run(call, connection, path, scratch, false);
        warn(oplocks, "the server's batch oplocks are unsafe, so only reads are cached");
      }
    }
  }

  private Verdict run(
      Call call, Connection connection, String path, boolean scratch, boolean ofLeases)
      throws ShareException {
    String file = scratch ? Naming.join(path, Naming.newSillyName(env)) : path;
    CachingCheck check = new CachingCheck(env, closes, call, connection, file, scratch);
    running = check;
    try (Permit ended = () -> running = null) {
      return check.run(ofLeases);
    }
  }

  private static void warn(Verdict verdict, String consequence) {
    if (!verdict.fault.isEmpty()) {
      LOG.warn("{}: {}", consequence, verdict.fault);
    }
  }
}
