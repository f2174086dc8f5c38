package leasefs.fuse;

import java.io.File;
import java.io.IOException;
import java.util.concurrent.CountDownLatch;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * A small process that frees this one if it is killed in the middle of a notice. The notice would
 * wait for a reply from a thread that is dead, and would itself keep the connection from ending.
 */
final class Watchdog {
  /**
   * A zombie whose end of the pipe is still open is stuck. Root can reach the connection's controls
   * even where they are not mounted.
   */
  private static final String SCRIPT =
      """
      trap '' HUP INT QUIT TERM
      controls=/sys/fs/fuse/connections
      until read -rt 1; do
        [ $? -gt 128 ] && read -r status </proc/$PPID/stat || exit
        case ${status##*) } in Z*)
          echo 1 >$controls/$1/abort ||
            unshare --mount sh -c "mount -t fusectl none $controls && echo 1 >$controls/$1/abort"
          exit
        esac
      done
      """;

  private static final Logger LOG = LoggerFactory.getLogger(Watchdog.class);

  private Watchdog() {}

  /** Watches over the connection of a device until the latch opens. Does not delay the caller. */
  static void start(String device, CountDownLatch over) {
    Background.THREADS.execute(() -> watch(device, over));
  }

  private static void watch(String device, CountDownLatch over) {
    ProcessBuilder command =
        new ProcessBuilder("bash", "-c", SCRIPT, "leasefs-watchdog", MountTable.connection(device))
            .directory(new File("/"))
            .redirectOutput(ProcessBuilder.Redirect.DISCARD)
            .redirectErrorStream(true);
    command.environment().clear();
    command.environment().put("PATH", "/usr/bin:/bin");
    try {
      Process process = command.start();
      try {
        over.await();
      } finally {
        process.getOutputStream().close();
      }
    } catch (IOException | InterruptedException e) {
      LOG.warn("no watchdog, so a killed mount may need 'umount -f': {}", e.toString());
    }
  }
}
