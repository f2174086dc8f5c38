package leasefs.e2e.login;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import leasefs.e2e.Python;
import leasefs.fixtures.Cleanup;
import leasefs.fixtures.Eventually;
import leasefs.fixtures.Kdc;
import leasefs.fixtures.Mount;
import leasefs.fixtures.Rig;
import leasefs.fixtures.Samba;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

/** Three mounts whose tickets last a minute. They share one test, and so that minute. */
final class TicketExpiryIT {
  private static final Duration LIFE = Duration.ofMinutes(1);
  private static final Duration LONG = Duration.ofHours(1);

  /** A mount with a cache of its own, and a program that holds a locked file on it. */
  private record Holder(Path file, String cache, Instant end, Mount mount, Python program) {}

  @AutoClose final Cleanup cleanup = new Cleanup();
  private final Kdc kdc = cleanup.add(Kdc.start());

  /** On a share of its own, a mount hears of no other's changes, and so stays idle. */
  private final Rig rig =
      cleanup.add(
          Rig.start(
              kdc.serve(Samba.builder())
                  .extraShare("early")
                  .extraShare("late")
                  .extraShare("neglected")));

  @Test
  void aMountOutlivesItsTicket() {
    Holder early = hold("early", "sec=krb5i");
    kdc.kinit(early.cache(), LONG);
    Holder late = hold("late", "sec=krb5p");
    Holder neglected = hold("neglected", "sec=krb5");
    Eventually.passes(
        LIFE.multipliedBy(2), () -> assertThat(Instant.now()).isAfter(neglected.end()));

    // No request was needed to pick this ticket up.
    Eventually.passes(() -> assertThat(early.mount().log()).contains("authenticated the session"));
    assertKeptEverything(early);

    kdc.kinit(late.cache(), LONG);
    assertKeptEverything(late);

    neglected.program().run("os.write(f, b'more')");
    neglected.program().expect("outcome(os.fsync, f)", "EACCES");
    assertThat(neglected.mount().run("status")).contains("no valid Kerberos ticket", "kinit");
    kdc.kinit(neglected.cache(), LONG);
    Eventually.passes(() -> neglected.program().expect("outcome(os.fsync, f)", "ok"));
    assertThat(neglected.file()).hasContent("text more");
  }

  private Holder hold(String name, String security) {
    String cache = "FILE:" + rig.folder("cache").resolve("tickets");
    kdc.kinit(cache, LIFE);
    Instant end = Instant.now().plus(LIFE).plusSeconds(2);

    Mount mount = kdc.use(rig.prepare(name), cache).options(security).start();
    Python program = cleanup.add(new Python(mount.path()));
    program.run("f = opened('file'); os.write(f, b'text '); os.fsync(f); flock(f, LOCK_EX)");
    return new Holder(rig.samba().folder(name).resolve("file"), cache, end, mount, program);
  }

  private void assertKeptEverything(Holder holder) {
    holder.program().run("os.write(f, b'more'); os.fsync(f)");
    assertThat(holder.file()).hasContent("text more");
    assertThat(holder.mount().run("status"))
        .as(holder.mount().log())
        .contains("; 0 reconnects")
        .containsPattern("RWH +open +0 B +1  file");
  }
}
