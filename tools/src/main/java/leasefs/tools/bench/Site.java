package leasefs.tools.bench;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashSet;
import java.util.Set;
import java.util.UUID;
import leasefs.fixtures.Cleanup;
import leasefs.fixtures.Mount;
import leasefs.fixtures.Program;
import leasefs.fixtures.Relay;
import leasefs.fixtures.Samba;
import leasefs.fixtures.Scratch;
import leasefs.fixtures.Unchecked;
import leasefs.redirector.Login;
import leasefs.redirector.Protection;
import leasefs.redirector.ShareAddress;
import org.jspecify.annotations.Nullable;

/** The server under test, with a relay in front of it and a scratch folder on it. */
public final class Site implements AutoCloseable {
  final Endpoint endpoint;
  final Relay relay;
  final Scratch scratch;

  /** The scratch folder as the server has it: its disk, or else an uncached mount. */
  final Path stored;

  /** Where inputs are made, and the local disk does its work. */
  final Path master;

  private final Cleanup cleanup;

  private final Set<String> inputs = new HashSet<>();
  private int folders;

  private Site(Endpoint endpoint, Scratch scratch, Path stored, Path master, Cleanup cleanup) {
    this.endpoint = endpoint;
    this.scratch = scratch;
    this.stored = stored;
    this.master = master;
    this.cleanup = cleanup;
    relay = cleanup.add(Relay.to(endpoint.address().host(), endpoint.address().port()));
  }

  /** On a private Samba, which the caller closes after this site. */
  public static Site on(Samba samba) {
    Endpoint endpoint =
        new Endpoint(
            new ShareAddress(samba.host(), samba.port(), samba.share(), ""),
            new Login.Password(samba.user(), "", samba.password()),
            samba.credentials(),
            Protection.PLAIN);
    Cleanup cleanup = new Cleanup();
    Scratch scratch = cleanup.add(Scratch.create("bench"));
    return new Site(endpoint, scratch, samba.folder(), samba.folder(), cleanup);
  }

  /** In a new folder of someone's own share, which closing removes. */
  static Site on(ShareAddress share, Login.@Nullable Password login, Protection protection) {
    Cleanup cleanup = new Cleanup();
    Scratch scratch = cleanup.add(Scratch.create("bench"));
    Path credentials =
        scratch.write(
            "credentials",
            login == null
                ? ""
                : "username=%s\npassword=%s\n".formatted(login.user(), login.password())
                    + (login.domain().isEmpty() ? "" : "domain=" + login.domain() + "\n"));
    Mount server =
        Mount.of(share.toString(), scratch.folder("server"), scratch.folder("state"), cleanup)
            .options(new Endpoint(share, login, credentials, protection).mountOptions())
            .options("cache=none")
            .start();
    String name = "leasefs-bench-" + UUID.randomUUID();
    Path stored = Unchecked.get(() -> Files.createDirectory(server.path(name)));
    // Ctrl-C reaches the mount above as well, so the folder may need another.
    cleanup.add(() -> remove(server, name));
    String folder = share.folder().isEmpty() ? name : share.folder() + "/" + name;
    ShareAddress inside = new ShareAddress(share.host(), share.port(), share.share(), folder);
    Endpoint endpoint = new Endpoint(inside, login, credentials, protection);
    return new Site(endpoint, scratch, stored, scratch.folder("master"), cleanup);
  }

  public Relay relay() {
    return relay;
  }

  /** Makes the job's input, unless it exists. A mount made earlier may not see it at once. */
  public void prepare(Job job) {
    if (!inputs.add(job.input())) {
      return;
    }
    Path input = create(master.resolve(job.input()));
    Scripts.phase(job, "prepare").in(input).output();
    if (!stored.equals(master)) {
      Program.of("cp", "-R", "--preserve=timestamps", input, stored)
          .timeout(Scripts.TIMEOUT)
          .output();
    }
    Program.of("sync", "--file-system", input).timeout(Scripts.TIMEOUT).output();
  }

  @Override
  public void close() {
    cleanup.close();
  }

  /** A name that has not been used on this site. */
  String newName(String purpose) {
    return purpose + ++folders;
  }

  static Path create(Path folder) {
    return Unchecked.get(() -> Files.createDirectories(folder));
  }

  static void remove(Path folder) {
    Program.of("rm", "-rf", folder).timeout(Scripts.TIMEOUT).output();
  }

  private static void remove(Mount server, String name) {
    try (Mount fresh = server.remount()) {
      remove(fresh.path(name));
    }
  }
}
