package leasefs.tools.control;

import java.io.IOException;
import leasefs.redirector.Share;

/** The running mount, as its control socket sees it. */
public interface Controlled {
  Share share();

  /** The path of the log, or empty for standard error. */
  String log();

  /**
   * Unmounts and delivers all data. Unless forced, it fails and changes nothing while the mount is
   * in use. It also fails, having unmounted, if data had to be saved locally.
   */
  void unmount(boolean force) throws IOException;
}
