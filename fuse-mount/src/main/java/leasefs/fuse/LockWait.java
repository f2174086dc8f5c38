package leasefs.fuse;

import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Future;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Answers a waiting lock when the wait ends, with no thread meanwhile. A signal only cancels the
 * future, and the reply only follows the future, so a program is told of every lock that it got.
 */
final class LockWait {
  /** By the address of libfuse's request. */
  private static final Map<Long, Future<?>> WAITING = new ConcurrentHashMap<>();

  /** libfuse holds the request's lock during this callback, so the work happens elsewhere. */
  private static final long ON_SIGNAL =
      Native.callback(
          2,
          arguments -> {
            Future<?> granted = WAITING.get(arguments.getLong(0));
            if (granted != null) {
              Background.THREADS.execute(() -> granted.cancel(false));
            }
          });

  private LockWait() {}

  /** Call it from the request's worker. {@code outcome} hears the failure, or null for a grant. */
  @SuppressWarnings("FutureReturnValueIgnored") // The stage only replies, and nothing follows it.
  static void answerLater(
      FuseSession session,
      long request,
      CompletableFuture<?> granted,
      CallLog log,
      Consumer<@Nullable Throwable> outcome) {
    session.retain();
    WAITING.put(request, granted);
    LibFuse.REQ_INTERRUPT_FUNC.call(request, ON_SIGNAL, 0);
    granted.whenCompleteAsync(
        (nothing, thrown) -> {
          Throwable failure = thrown instanceof CompletionException ? thrown.getCause() : thrown;
          LibFuse.REQ_INTERRUPT_FUNC.call(request, 0, 0); // Waits for a callback that is running.
          WAITING.remove(request);
          LibFuse.REPLY_ERR.call(request, failure == null ? 0 : Errnos.of(log.errnoOf(failure)));
          session.release();
          outcome.accept(failure);
        },
        Background.THREADS);
  }
}
