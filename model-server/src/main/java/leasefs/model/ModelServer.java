package leasefs.model;

import java.util.List;
import java.util.function.Consumer;

/**
 * A server with one disk, which it serves to guests under any share name. It has no thread, clock
 * or socket of its own, so the same calls always give the same bytes. Not thread-safe.
 */
public final class ModelServer {
  /**
   * A handle that is open.
   *
   * @param connection its connection or, if it is disconnected, its last one
   * @param caching some of the letters {@code RWH}
   * @param locks how many byte ranges it has locked
   */
  public record HeldOpen(
      int connection,
      long serial,
      long handle,
      String path,
      String caching,
      boolean breaking,
      boolean disconnected,
      int locks) {}

  private final ServerRuntime runtime;
  private final SmbRouter router;

  /** The observer may look at the disk and the opens, but must change nothing. */
  public ModelServer(ServerProfile profile, ServerHost host, Consumer<ServerEvent> observer) {
    runtime = new ServerRuntime(profile, host, observer);
    router = new SmbRouter(runtime);
  }

  public ServerConnection accept(ServerConnection.Peer peer) {
    return router.accept(peer);
  }

  /**
   * Forgets every connection, session, open and lock, and is at once ready again. To keep it down,
   * accept nothing. Files that were to be deleted on close stay.
   *
   * @param losesUnflushed whether the machine went down too: each file's content and size then
   *     return to their last FLUSH, while names stay as they are
   */
  public void crash(boolean losesUnflushed) {
    runtime.run(() -> router.crash(losesUnflushed));
  }

  public ServerDisk disk() {
    return router.disk;
  }

  /** What is still open, oldest first. */
  public List<HeldOpen> opens() {
    return router.opens.all().stream().map(ModelServer::describe).toList();
  }

  private static HeldOpen describe(SmbOpen open) {
    return new HeldOpen(
        open.connection(),
        open.file.serial,
        open.id,
        open.name.path(),
        CachingGrant.letters(open.caching()),
        open.grant != null && open.grant.pending != null,
        open.isDisconnected(),
        (int) open.file.locks.stream().filter(lock -> lock.owner() == open).count());
  }
}
