package leasefs.tools.options;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.BasicFileAttributes;
import java.util.List;
import java.util.Objects;
import leasefs.redirector.PasswordSource;
import leasefs.redirector.Printable;
import org.slf4j.LoggerFactory;

/**
 * The file that a running mount takes new passwords from. It never takes another account, whose
 * share may hold other files under the same names.
 */
final class PasswordFile implements PasswordSource {
  /** Reads the file, and applies the options that win over it. */
  interface Parser {
    LoginParts parse() throws UsageException;
  }

  private final Path file;
  private final LoginParts account;
  private final Parser parser;
  private Offer offer;
  private String complaint = "";

  PasswordFile(Path file, LoginParts account, Parser parser) {
    this.file = file;
    this.account = account;
    this.parser = parser;
    offer = new Offer(account.passwords(), "", Files.isRegularFile(file) ? name() : "");
  }

  @Override
  public synchronized Offer read() {
    try {
      BasicFileAttributes stamp = Files.readAttributes(file, BasicFileAttributes.class);
      // A pipe has been used up, and reading it again could wait for ever.
      if (stamp.isRegularFile()) {
        take(parser.parse(), stamp);
      }
    } catch (IOException | UsageException e) {
      complain(FailureText.of(e));
    }
    return offer;
  }

  private void take(LoginParts now, BasicFileAttributes stamp) throws IOException {
    if (!Objects.equals(now.user(), account.user())
        || !Objects.equals(now.domain(), account.domain())) {
      complain(name() + " names another account now; to use that, mount again");
    } else if (stamp.size() > 0
        && stamp.lastModifiedTime().equals(Files.getLastModifiedTime(file))) {
      // Otherwise an editor is at work, and one save would count as two changes.
      complaint = "";
      List<String> passwords = now.passwords();
      offer = new Offer(passwords, List.of(stamp.lastModifiedTime(), passwords.hashCode()), name());
    }
  }

  private void complain(String text) {
    if (!complaint.equals(text)) {
      complaint = text;
      // The options are read before the log has its file, so no logger may be made with them.
      LoggerFactory.getLogger(PasswordFile.class).warn("no new password: {}", Printable.of(text));
    }
  }

  private String name() {
    return file.toAbsolutePath().toString();
  }
}
