package leasefs.model;

import java.util.List;
import java.util.Optional;
import java.util.UUID;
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

  /**
   * Opens an existing file as a client without a lease does: it breaks, waits and heeds share
   * modes. It shares reading and deleting. Its events carry {@link ServerEvent#LOCAL}.
   *
   * @param opened called once, perhaps within this call, with what closes the open, or with nothing
   *     if the open failed. Like an observer it must change nothing, but it may run the closer.
   */
  public void openAsOutsider(
      String path, boolean write, boolean sharesWrite, Consumer<Optional<Runnable>> opened) {
    int access = SmbOpen.READ_DATA | (write ? SmbOpen.WRITE_DATA : 0);
    int sharing =
        SmbOpen.SHARE_READ | SmbOpen.SHARE_DELETE | (sharesWrite ? SmbOpen.SHARE_WRITE : 0);
    new Outsider(router, opened)
        .open(new UUID(runtime.random(), runtime.random()), path, access, sharing);
  }

  /** The next acknowledgement that keeps no write caching comes just too late: it leaves none. */
  public void refuseNextAck() {
    router.breaks.refuseNext();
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
