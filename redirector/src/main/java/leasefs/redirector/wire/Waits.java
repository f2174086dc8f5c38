package leasefs.redirector.wire;

import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import leasefs.redirector.Errno;
import leasefs.redirector.ShareException;

/** The few places where the wire itself waits: connecting, closing and asking for a referral. */
final class Waits {
  private Waits() {}

  static <T> T result(CompletableFuture<T> future, Deadline deadline, String server)
      throws ShareException {
    try {
      if (!deadline.await(future)) {
        throw timedOut(server);
      }
      return future.get();
    } catch (ExecutionException e) {
      throw e.getCause() instanceof ShareException cause
          ? cause
          : new ShareException(Errno.EIO, "cannot use " + server + ": " + e.getCause());

    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new ShareException(Errno.EINTR, "interrupted while waiting for " + server);
    }
  }

  static ShareException timedOut(String server) {
    return new ShareException(
        Errno.EHOSTDOWN,
        server + " did not answer in time; check the host, the port, the network and firewalls");
  }
}
