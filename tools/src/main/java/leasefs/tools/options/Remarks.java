package leasefs.tools.options;

import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import leasefs.redirector.Errno;
import leasefs.redirector.ShareException;

/** What the user should hear about the settings, though they were accepted. */
public final class Remarks {
  private final Set<String> notices = new LinkedHashSet<>();
  private final Set<String> doubts = new LinkedHashSet<>();

  Remarks() {}

  /** Lines to show once the command has worked; a failure stays one line. */
  public List<String> notices() {
    return List.copyOf(notices);
  }

  /** A failure to connect. If the server refused the login, adds what may have been misread. */
  public ShareException explain(ShareException failure) {
    return failure.errno() != Errno.EACCES || doubts.isEmpty()
        ? failure
        : new ShareException(
            failure.errno(), failure.getMessage() + " (" + String.join("; ", doubts) + ")");
  }

  void notice(String line) {
    notices.add(line);
  }

  void doubt(String clause) {
    doubts.add(clause);
  }
}
