package leasefs.redirector.core;

import java.util.Arrays;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Future;
import leasefs.redirector.Errno;
import leasefs.redirector.ShareException;
import leasefs.redirector.env.Workers;
import leasefs.redirector.wire.NtStatus;
import leasefs.redirector.wire.Request;
import leasefs.redirector.wire.StatusException;
import org.jspecify.annotations.Nullable;

/** Reads replies without waiting for them. */
final class Replies {
  private Replies() {}

  /** Runs an action once all the requests have ended, in any way. Call it before sending them. */
  static void when(Runnable action, Request<?>... requests) {
    CompletableFuture<?>[] replies = new CompletableFuture<?>[requests.length];
    Arrays.setAll(replies, i -> requests[i].reply());
    CompletableFuture<?> all = replies.length == 1 ? replies[0] : CompletableFuture.allOf(replies);
    Future<?> unused = all.whenComplete((value, failure) -> Workers.runLogged(action));
  }

  /** The reply to a request, or null unless it has succeeded. */
  static <T> @Nullable T value(Request<T> request) {
    CompletableFuture<T> reply = request.reply();
    return reply.isDone() && !reply.isCompletedExceptionally() ? reply.join() : null;
  }

  /** Why a request failed, or null unless it has. */
  static @Nullable ShareException failure(Request<?> request) {
    if (!request.reply().isCompletedExceptionally()) {
      return null;
    }
    return request.reply().handle((value, failure) -> unwrap(failure)).join();
  }

  static ShareException unwrap(Throwable failure) {
    for (Throwable cause = failure; cause != null; cause = cause.getCause()) {
      if (cause instanceof ShareException known) {
        return known;
      }
    }
    return new ShareException(Errno.EIO, failure.toString());
  }

  static boolean is(@Nullable ShareException failure, int... statuses) {
    if (failure instanceof StatusException e) {
      for (int status : statuses) {
        if (e.status() == status) {
          return true;
        }
      }
    }
    return false;
  }

  /** Whether the server said that the path leads to nothing. */
  static boolean isMissing(@Nullable ShareException failure) {
    return is(
        failure,
        NtStatus.OBJECT_NAME_NOT_FOUND,
        NtStatus.OBJECT_PATH_NOT_FOUND,
        NtStatus.NO_SUCH_FILE,
        NtStatus.DELETE_PENDING);
  }
}
