package leasefs.fuse;

import java.util.EnumSet;
import java.util.Locale;
import java.util.Set;
import java.util.concurrent.CancellationException;
import java.util.concurrent.TimeUnit;
import leasefs.redirector.Errno;
import leasefs.redirector.Printable;
import leasefs.redirector.Share;
import leasefs.redirector.ShareException;
import leasefs.redirector.Trace;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Turns the outcome of a call into an errno, a trace line and, where it matters, a log line. */
final class CallLog {
  static final String OK = "ok";

  private static final long SLOW_NANOS = TimeUnit.SECONDS.toNanos(3);

  /** The errnos that tell a user too little without the cause. */
  private static final Set<Errno> EXPLAINED = EnumSet.of(Errno.EBUSY, Errno.EIO, Errno.EREMOTE);

  private static final Logger LOG = LoggerFactory.getLogger(CallLog.class);

  private final Share share;
  private final Trace trace;

  CallLog(Share share) {
    this.share = share;
    trace = share.trace();
  }

  Errno errnoOf(Throwable failure) {
    if (failure instanceof ShareException known) {
      boolean refused = known.errno() == Errno.EHOSTDOWN && share.isLoginRefused();
      return refused ? Errno.EACCES : known.errno();
    }
    return failure instanceof CancellationException ? Errno.EINTR : Errno.EIO;
  }

  /** Whether {@link #record} has anything to say. */
  boolean cares(long nanos, @Nullable Throwable failure) {
    return trace.isOn() || nanos >= SLOW_NANOS || (failure != null && isNotable(failure));
  }

  static String describe(Operation operation, FuseRequest request) {
    String detail =
        switch (operation) {
          case READ -> " " + request.word(2) + " bytes at " + request.word(3);
          case WRITE -> " " + request.word(3) + " bytes at " + request.word(4);
          case OPEN -> request.info(2).mode().write() ? " to write" : " to read";
          default -> "";
        };
    return operation.name().toLowerCase(Locale.ROOT)
        + " "
        + request.path()
        + detail
        + " (pid "
        + request.pid()
        + ")";
  }

  void record(String call, String outcome, long nanos, @Nullable Throwable failure) {
    if (trace.isOn()) {
      trace.emit(
          Trace.Source.PROGRAM, call + ": " + (failure == null ? outcome : errnoOf(failure)));
    }
    if (nanos >= SLOW_NANOS) {
      LOG.warn(
          "slow call: {} took {} ms", Printable.of(call), TimeUnit.NANOSECONDS.toMillis(nanos));
    }
    if (failure == null || !isNotable(failure)) {
      return;
    }
    if (failure instanceof ShareException known) {
      LOG.warn("{}", Printable.of(call + ": " + known.errno() + ": " + known.getMessage()));
    } else {
      LOG.error("{} failed unexpectedly", Printable.of(call), failure);
    }
  }

  private boolean isNotable(Throwable failure) {
    return EXPLAINED.contains(errnoOf(failure));
  }
}
