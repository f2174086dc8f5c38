package leasefs.tools;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import com.google.errorprone.annotations.concurrent.GuardedBy;
import java.io.IOException;
import java.nio.file.Path;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Future;
import java.util.concurrent.FutureTask;
import leasefs.fuse.FuseMount;
import leasefs.redirector.Printable;
import leasefs.redirector.Share;
import leasefs.redirector.ShareException;
import leasefs.redirector.env.Env;
import leasefs.redirector.journal.SavedData;
import leasefs.redirector.mount.Redirector;
import leasefs.tools.control.ActiveMounts;
import leasefs.tools.control.ControlServer;
import leasefs.tools.control.Controlled;
import leasefs.tools.options.FailureText;
import leasefs.tools.options.Settings;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The life of a mount: connect, mount, serve, and however it ends, deliver everything. */
final class MountProcess implements Controlled {
  /** mount(8)'s status for a mount that failed. */
  static final int MOUNT_FAILED = 32;

  private final Logger logger = LoggerFactory.getLogger(MountProcess.class);
  private final Share share;
  private final Path folder;
  private final String log;

  @GuardedBy("this")
  private @Nullable FuseMount mount;

  @GuardedBy("this")
  private boolean ended;

  private volatile @Nullable ControlServer control;
  private volatile @Nullable ShareException undelivered;
  private volatile boolean served;

  private MountProcess(Share share, Path folder, String log) {
    this.share = share;
    this.folder = folder;
    this.log = log;
  }

  /** Loads the native binding while the command line is read and the server answers. */
  static void warmUp() {
    spawn(FuseMount::preload, "preload");
  }

  private static void spawn(Runnable work, String name) {
    Thread thread = new Thread(work, name);
    thread.setDaemon(true);
    thread.start();
  }

  /** Returns the exit status once the mount has ended. */
  static int run(Settings settings, Path given) throws IOException, InterruptedException {
    Path absolute = given.toAbsolutePath();
    String log = Terminal.prepareToLeave(settings.share().stateFolder(), absolute.normalize());
    FutureTask<Share> connecting =
        new FutureTask<>(
            () -> Redirector.connect(Env.SYSTEM, settings.connect(), settings.share()));
    spawn(connecting, "connect");
    FuseMount.checkUsable(absolute);
    Path folder = absolute.toRealPath();
    MountProcess process = new MountProcess(await(connecting, settings), folder, log);
    Runtime.getRuntime().addShutdownHook(new Thread(process::exit, "exit"));
    FuseMount mount = process.mount(settings);
    settings.remarks().notices().forEach(Terminal::tell);
    if (process.share.isReadOnly() && !settings.share().readOnly()) {
      Terminal.tell("the server allows no changes to this share, so it is mounted read-only");
    }
    mentionSavedData(settings);
    Terminal.leave();
    process.served = true;
    mount.awaitUnmount();
    return process.end();
  }

  private static Share await(Future<Share> connecting, Settings settings)
      throws IOException, InterruptedException {
    try {
      return connecting.get();
    } catch (ExecutionException e) {
      throw e.getCause() instanceof ShareException failure
          ? settings.remarks().explain(failure)
          : new IOException(e.getCause());
    }
  }

  private synchronized FuseMount mount(Settings settings) throws IOException {
    if (ended) {
      throw new IOException("interrupted");
    }
    FuseMount started = FuseMount.mount(share, folder, settings.mount());
    mount = started;
    try {
      control = ControlServer.start(ActiveMounts.read().at(folder), this);
    } catch (IOException e) {
      Terminal.tell("status, trace and sync will not reach this mount: " + FailureText.of(e));
    }
    logger.info("mounted {}", Printable.of(settings.connect().address() + " on " + folder));
    return started;
  }

  private static void mentionSavedData(Settings settings) {
    try {
      if (!SavedData.list(settings.share().stateFolder()).isEmpty()) {
        Terminal.tell("data that could not be delivered is saved locally: see leasefs recover");
      }
    } catch (IOException e) {
      Terminal.tell("cannot look for saved data: " + FailureText.of(e));
    }
  }

  @Override
  public Share share() {
    return share;
  }

  @Override
  public String log() {
    return log;
  }

  @Override
  public synchronized void unmount(boolean force) throws IOException {
    if (!force && !ended) {
      FuseMount.detach(folder, false);
    }
    end();
    ShareException failure = undelivered;
    if (failure != null) {
      throw failure;
    }
  }

  /** Unmounts and closes the share, once; later callers wait for that. Returns the exit status. */
  @CanIgnoreReturnValue
  private synchronized int end() {
    if (!ended) {
      ended = true;
      try (share) {
        if (mount != null) {
          mount.unmount();
          logger.info("unmounted {}", Printable.of(folder.toString()));
        }
      } catch (ShareException e) {
        undelivered = e;
        logger.error(Printable.of(FailureText.of(e)));
      }
    }
    return undelivered == null ? 0 : Main.FAILED;
  }

  /** Runs on every way out. A signal is an ordinary way to unmount, so it sets no status. */
  private void exit() {
    int status = end();
    ControlServer server = control;
    try {
      if (server != null) {
        server.close();
      }
    } catch (IOException e) {
      logger.warn("cannot remove the control socket: {}", FailureText.of(e));
    }
    if (served) {
      Runtime.getRuntime().halt(status);
    }
  }
}
