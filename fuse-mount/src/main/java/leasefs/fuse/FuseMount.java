package leasefs.fuse;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.concurrent.CountDownLatch;
import leasefs.redirector.Share;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** A share that is mounted on a folder. Closing the share afterwards is up to the caller. */
public final class FuseMount {
  /** How long an unmount waits for notices that the kernel is holding up. */
  private static final Duration NOTICE_PATIENCE = Duration.ofSeconds(10);

  private static final Logger LOG = LoggerFactory.getLogger(FuseMount.class);

  private final MountFolder point;
  private final @Nullable String device;
  private final Notifier notifier;
  private final KernelCache cache;
  private final FuseWorkers workers;

  /** Opens when the kernel has ended the connection, or {@link #unmount} is through. */
  private final CountDownLatch ended = new CountDownLatch(1);

  @GuardedBy("this")
  private boolean unmounted;

  private FuseMount(Share share, MountFolder point, MountOptions options, FuseSession session)
      throws IOException {
    boolean mapsUncached = InitExchange.perform(session);
    Inodes inodes = new Inodes(share.root());
    this.point = point;
    device = MountTable.deviceAt(point);
    notifier = new Notifier(session);
    // A kernel with that ability, Linux 6.6 or later, can also expire a name without dropping it.
    cache = new KernelCache(share, inodes, notifier, mapsUncached);
    MountContext mounted =
        new MountContext(
            share,
            options,
            session,
            inodes,
            notifier,
            cache,
            new StaleRetries(share, inodes, options),
            mapsUncached);
    workers = new FuseWorkers(session, new Callbacks(mounted), ended::countDown);
    if (device != null) {
      MountTable.raiseReadAhead(device);
      Watchdog.start(device, session.destroyed);
    }
    share.listen(cache);
    workers.addReceiver();
  }

  /** Loads the native layer ahead of time. A failure is kept for {@link #checkUsable} to report. */
  public static void preload() {
    try {
      NativeLayer.require();
    } catch (IOException e) {
      LOG.debug("cannot preload: {}", e.getMessage());
    }
  }

  /**
   * Fails with one line of cause and remedy if nothing can be mounted on this folder. A leasefs
   * mount whose process is gone is cleared away.
   */
  public static void checkUsable(Path mountPoint) throws IOException {
    Prerequisites.check(MountFolder.of(mountPoint));
  }

  /** Mounts a share, and returns once the folder is usable. */
  public static FuseMount mount(Share share, Path mountPoint, MountOptions options)
      throws IOException {
    MountFolder point = MountFolder.of(mountPoint);
    Prerequisites.check(point);
    Prerequisites.check(options);
    FuseSession session = FuseSession.mount(point, options, share.isReadOnly());
    try {
      return new FuseMount(share, point, options, session);
    } catch (IOException | RuntimeException e) {
      if (MountTable.deviceAt(point) != null) {
        Fusermount.unmount(point, true);
      }
      throw e;
    } finally {
      session.release();
    }
  }

  /**
   * Unmounts the leasefs mount that any process serves on a folder. A mount in use is refused as
   * busy, unless {@code lazy}: then it goes out of sight now, and ends with its last use.
   */
  public static void detach(Path mountPoint, boolean lazy) throws IOException {
    MountFolder point = MountFolder.of(mountPoint);
    if (MountTable.deviceAt(point) == null) {
      throw new IOException(
          point + " is not a leasefs mount: 'findmnt -t fuse.leasefs' lists them");
    }
    Fusermount.unmount(point, lazy);
  }

  /** Detaches this process from its terminal and process group, unless it leads that group. */
  public static void leaveSession() {
    LibC.leaveSession();
  }

  /** Returns once the mount has ended, for whatever reason, or when this thread is interrupted. */
  public void awaitUnmount() {
    try {
      ended.await();
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }

  /**
   * Ends the mount, even while it is in use or the server is away. Dirty mapped pages go to the
   * share first, as far as it takes them. A second call waits for the first and does nothing.
   */
  public synchronized void unmount() {
    if (unmounted) {
      return;
    }
    unmounted = true;
    boolean interrupted = Thread.interrupted();
    try {
      try {
        cache.writeBack();
      } finally {
        workers.giveUpWaiting();
        disconnect();
      }
      notifier.stop(NOTICE_PATIENCE);
    } catch (InterruptedException e) {
      interrupted = true;
    } finally {
      ended.countDown();
    }
    if (interrupted) {
      Thread.currentThread().interrupt();
    }
  }

  private void disconnect() {
    try {
      boolean listed = device != null && device.equals(MountTable.deviceAt(point));
      // Once the connection has ended, a new mount may have been given the same device.
      boolean ours = listed && (ended.getCount() > 0 || Prerequisites.isDead(point));
      if (device != null && ended.getCount() > 0) {
        MountTable.abort(device);
      }
      if (ours && LibC.forceUnmount(point.bytes()) != 0) {
        Fusermount.unmount(point, true);
      }
    } catch (IOException e) {
      LOG.warn("{}", e.getMessage());
    }
  }
}
