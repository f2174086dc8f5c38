package leasefs.redirector.session;

import java.util.Arrays;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Future;
import leasefs.redirector.Errno;
import leasefs.redirector.ShareException;
import leasefs.redirector.env.Workers;
import leasefs.redirector.wire.LinkLostException;
import leasefs.redirector.wire.NtStatus;
import leasefs.redirector.wire.Request;
import leasefs.redirector.wire.StatusException;
import org.jspecify.annotations.Nullable;

/** Reads replies without waiting for them. */
public final class Replies {
  private Replies() {}

  /** Runs an action once all the requests have ended, in any way. Call it before sending them. */
  public static void when(Runnable action, Request<?>... requests) {
    CompletableFuture<?>[] replies = new CompletableFuture<?>[requests.length];
    Arrays.setAll(replies, i -> requests[i].reply());
    CompletableFuture<?> all = replies.length == 1 ? replies[0] : CompletableFuture.allOf(replies);
    Future<?> unused = all.whenComplete((value, failure) -> Workers.runLogged(action));
  }

  /** The reply to a request, or null unless it has succeeded. */
  public static <T> @Nullable T value(Request<T> request) {
    CompletableFuture<T> reply = request.reply();
    return reply.isDone() && !reply.isCompletedExceptionally() ? reply.join() : null;
  }

  /** Why a request failed, or null unless it has. */
  public static @Nullable ShareException failure(Request<?> request) {
    return request.reply().isCompletedExceptionally() ? failure(request.reply()) : null;
  }

  static ShareException failure(CompletableFuture<?> failed) {
    Throwable failure = failed.handle((value, thrown) -> thrown).join();
    for (Throwable cause = failure; cause != null; cause = cause.getCause()) {
      if (cause instanceof ShareException known) {
        return known;
      }
    }
    return new ShareException(Errno.EIO, String.valueOf(failure));
  }

  public static boolean is(@Nullable ShareException failure, int... statuses) {
    return failure instanceof StatusException e
        && Arrays.stream(statuses).anyMatch(status -> status == e.status());
  }

  /** Whether the server said that the path leads to nothing. */
  public static boolean isMissing(@Nullable ShareException failure) {
    return is(
        failure,
        NtStatus.OBJECT_NAME_NOT_FOUND,
        NtStatus.OBJECT_PATH_NOT_FOUND,
        NtStatus.NO_SUCH_FILE,
        NtStatus.DELETE_PENDING);
  }

  /** Whether the handle of a request is gone, alone or with its connection. */
  public static boolean isHandleLost(@Nullable ShareException failure) {
    return failure instanceof LinkLostException || is(failure, NtStatus.FILE_CLOSED);
  }
}
