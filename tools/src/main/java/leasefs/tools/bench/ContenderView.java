package leasefs.tools.bench;

import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Objects;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import leasefs.fixtures.Cleanup;
import leasefs.fixtures.Mount;
import leasefs.fixtures.MountPoint;
import leasefs.fixtures.Program;
import leasefs.fixtures.Running;
import leasefs.fixtures.Unchecked;
import leasefs.redirector.Login;
import leasefs.redirector.ShareAddress;

/** A contender's fresh view of a site: a mount, for all but the local disk and smbclient. */
public final class ContenderView implements AutoCloseable {
  final Site site;
  final Contender contender;
  final Endpoint endpoint;

  /** How long mounting took. */
  final Duration startTime;

  private final String options;
  private final Cleanup cleanup = new Cleanup();
  private final Path root;
  private long pid;

  /** {@code options} are further ones for leasefs. */
  ContenderView(Site site, Contender contender, Endpoint endpoint, String options) {
    this.site = site;
    this.contender = contender;
    this.endpoint = endpoint;
    this.options = options;
    boolean mounts = contender != Contender.LOCAL && contender != Contender.SMBCLIENT;
    root = mounts ? site.scratch.folder(site.newName("mount")) : site.master;
    Path state = site.scratch.folder(site.newName("state"));
    cleanup.add(() -> Site.remove(state));
    long start = System.nanoTime();
    switch (contender) {
      case LEASEFS -> mountOurs(state, "");
      case LAZY -> mountOurs(state, "close=lazy");
      case UNCACHED -> mountOurs(state, "cache=none");
      case RCLONE -> {
        Program rclone = rclone(state);
        start = System.nanoTime();
        mountRclone(rclone);
      }
      case CIFS -> mountCifs();
      case LOCAL, SMBCLIENT -> {}
    }
    startTime = Duration.ofNanos(System.nanoTime() - start);
  }

  /** Mounts the site through its relay. */
  public static ContenderView of(Site site, Contender contender) {
    return new ContenderView(site, contender, site.endpoint.through(site.relay), "");
  }

  public Path root() {
    return root;
  }

  @Override
  public void close() {
    cleanup.close();
  }

  /** Another client of the same kind. */
  ContenderView twin() {
    return new ContenderView(site, contender, endpoint, options);
  }

  /**
   * The first mount after a build lists the classes that it loads, and a process in the background
   * makes a start-up archive of them and removes the list. Waits for that.
   */
  void awaitStartUpArchive() {
    String command = Unchecked.get(() -> Files.readString(Path.of("/proc/" + pid + "/cmdline")));
    Matcher list = Pattern.compile("-XX:DumpLoadedClassList=([^\\x00]+)").matcher(command);
    if (list.find()) {
      Program.shell("for i in {1..120}; do [[ -e $1 ]] && sleep 0.25; done", list.group(1)).run();
    }
  }

  /** Starts the peak of resident memory afresh. */
  void resetPeak() {
    if (pid != 0) {
      Unchecked.run(() -> Files.writeString(Path.of("/proc/" + pid + "/clear_refs"), "5"));
    }
  }

  /** The daemon's peak resident bytes, or 0 if there is no daemon. */
  long peak() {
    if (pid == 0) {
      return 0;
    }
    String status = Unchecked.get(() -> Files.readString(Path.of("/proc/" + pid + "/status")));
    return Long.parseLong(status.replaceFirst("(?s).*VmHWM:\\s*(\\d+) kB.*", "$1")) << 10;
  }

  private void mountOurs(Path state, String mode) {
    Mount.Builder mount =
        Mount.of(endpoint.address().toString(), root, state, cleanup).env("LEASEFS_NO_BUILD", "1");
    pid = mount.options(endpoint.mountOptions(), options, mode).start().pid();
  }

  private Program rclone(Path state) {
    ShareAddress address = endpoint.address();
    Login.Password login =
        Objects.requireNonNullElse(endpoint.login(), new Login.Password("guest", "", ""));
    Program obscure = Program.of("rclone", "obscure", "-").input(login.password() + "\n");
    return Program.of("rclone", "mount", ":smb:" + address.share() + "/" + address.folder(), root)
        .with("--vfs-cache-mode=full", "--vfs-write-back=1s", "--cache-dir", state)
        .with("--config", state.resolve("rclone.conf"))
        .with("--smb-host", address.host(), "--smb-port", address.port())
        .with("--smb-user", login.user(), "--smb-domain", login.domain())
        .env("RCLONE_SMB_PASS", obscure.output().strip());
  }

  private void mountRclone(Program rclone) {
    Running daemon = rclone.start();
    MountPoint point = new MountPoint(root);
    cleanup.add(() -> point.release(daemon));
    point.await(daemon);
    pid = daemon.pid();
  }

  private void mountCifs() {
    // Without nosharesock, a second mount would be the same client as the first.
    Program.of("mount.cifs", endpoint.address(), root)
        .with("-o", endpoint.mountOptions() + ",nosharesock")
        .output();
    cleanup.add(() -> Program.of("umount", "--lazy", root).run());
  }
}
