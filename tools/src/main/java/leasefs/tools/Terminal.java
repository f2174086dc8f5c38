package leasefs.tools;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.PrintStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import leasefs.fuse.FuseMount;
import leasefs.redirector.Printable;
import org.jspecify.annotations.Nullable;

/** Speaks to whoever started the command. */
final class Terminal {
  /** The real standard error, which a background mount replaces with its log. */
  private static final PrintStream ERRORS = System.err;

  /** Set by the launcher when it waits for a background mount: where to say that it is ready. */
  private static final @Nullable String READY = System.getProperty("leasefs.ready");

  private Terminal() {}

  /** One line on standard error. */
  static void tell(String message) {
    ERRORS.println("leasefs: " + Printable.of(message));
  }

  /** One line on standard output. */
  static void print(String line) {
    System.out.println(Printable.of(line));
  }

  /** Whether the standard output is a terminal. */
  static boolean isScreen() throws IOException {
    return Files.readSymbolicLink(Path.of("/proc/self/fd/1"))
        .toString()
        .matches("/dev/(pts|tty).*");
  }

  /** Sends the log to a file, if this process is to stay behind. Returns its path, or "". */
  static String prepareToLeave(Path stateFolder, Path mountPoint) {
    if (READY == null) {
      return "";
    }
    Path log = LogFile.path(stateFolder, mountPoint);
    System.setErr(new PrintStream(new LogFile(log), true, UTF_8));
    return log.toString();
  }

  /** Lets go of the caller's session, terminal and pipes, and lets the launcher return. */
  static void leave() throws IOException {
    if (READY != null) {
      FuseMount.leaveSession();
      // Closing one of the standard streams points its descriptor at /dev/null.
      System.in.close();
      System.out.close();
      ERRORS.close();
      Files.writeString(Path.of(READY), "ready\n", StandardOpenOption.WRITE);
    }
  }
}
