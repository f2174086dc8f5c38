package leasefs.redirector.wire;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Path;
import java.util.concurrent.TimeUnit;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** MIT's klist and kvno, which reach the ticket caches that Java cannot: KCM, KEYRING and DIR. */
final class KerberosTools {
  /**
   * The user's default cache.
   *
   * @param text all that klist printed, so that it differs once the tickets do
   */
  record Listing(String name, String principal, String text) {}

  private static final Pattern HEADING =
      Pattern.compile("(?m)^Ticket cache: (.+)\\nDefault principal: (.+@.+)$");
  private static final int MAX_OUTPUT = 64 << 10;
  private static final int PATIENCE_SECONDS = 10;

  private KerberosTools() {}

  static Listing list() throws IOException {
    String text = run("klist");
    Matcher heading = HEADING.matcher(text);
    if (!heading.find()) {
      throw new IOException("klist is not that of MIT Kerberos");
    }
    return new Listing(heading.group(1), heading.group(2), text);
  }

  /** Copies the ticket-granting ticket, if it is valid, into a cache file. */
  static void export(Listing cache, Path file) throws IOException {
    String realm = cache.principal().substring(cache.principal().lastIndexOf('@') + 1);
    String ticket = "krbtgt/" + realm + "@" + realm;
    String unused =
        run("kvno", "-c", cache.name(), "--cached-only", "--out-cache", "FILE:" + file, ticket);
  }

  private static String run(String... command) throws IOException {
    ProcessBuilder builder = new ProcessBuilder(command).redirectErrorStream(true);
    builder.environment().put("LC_ALL", "C");
    // The tools would take an empty name for that of a file.
    builder.environment().remove("KRB5CCNAME", "");
    Process process;
    try {
      process = builder.start();
    } catch (IOException e) {
      throw new IOException(command[0] + " is not installed", e);
    }
    try (InputStream output = process.getInputStream()) {
      // The pipe holds as much as is read.
      if (!process.waitFor(PATIENCE_SECONDS, TimeUnit.SECONDS)) {
        throw new IOException(command[0] + " does not answer");
      }
      String text = new String(output.readNBytes(MAX_OUTPUT), UTF_8);
      if (process.exitValue() != 0) {
        throw new IOException(text.lines().findFirst().orElse(command[0] + " failed").strip());
      }
      return text;
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new IOException("interrupted", e);
    } finally {
      process.destroyForcibly();
    }
  }
}
