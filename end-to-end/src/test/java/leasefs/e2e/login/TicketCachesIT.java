package leasefs.e2e.login;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.UUID;
import leasefs.fixtures.Cleanup;
import leasefs.fixtures.Eventually;
import leasefs.fixtures.Kdc;
import leasefs.fixtures.Mount;
import leasefs.fixtures.Program;
import leasefs.fixtures.Rig;
import leasefs.fixtures.Samba;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

/** Tickets that lie in no file. */
final class TicketCachesIT {
  private static final Duration LIFE = Duration.ofHours(1);

  @AutoClose final Cleanup cleanup = new Cleanup();
  private final Kdc kdc = cleanup.add(Kdc.start());
  private final Rig rig = cleanup.add(Rig.start(kdc.serve(Samba.builder())));

  /** As on Fedora, it is krb5.conf that names the cache. */
  @Test
  void kcmServesAndANewTicketThereIsNoticed() {
    kdc.startKcm();
    kdc.kinit("KCM:", LIFE);
    Mount mount = kdc.use(rig.prepare("share"), "").start();
    mount.shell("echo text >a");

    kdc.kdestroy("KCM:");
    rig.relay().cut();
    Eventually.passes(() -> assertThat(mount.run("status")).contains("no valid Kerberos ticket"));
    kdc.kinit("KCM:", LIFE);
    Eventually.passes(() -> assertThat(mount.run("status")).doesNotContain("NOT CONNECTED"));
    assertThat(mount.shell("cat a")).isEqualTo("text\n");
  }

  @Test
  void aKeyringServesOrIsRefusedWithTheRemedy() throws IOException {
    String cache = "KEYRING:user:leasefs-" + UUID.randomUUID();
    cleanup.add(() -> kdc.kdestroy(cache));
    kdc.kinit(cache, LIFE);
    assertThat(kdc.use(rig.prepare("share"), cache).start().shell("echo text >a; cat a"))
        .isEqualTo("text\n");

    Path old = Files.writeString(rig.folder("tools").resolve("kvno"), "#!/bin/sh\nexit 1\n");
    assertThat(old.toFile().setExecutable(true)).isTrue();
    Program.Result refused =
        kdc.use(rig.prepare("share"), cache)
            .env("PATH", old.getParent() + ":" + System.getenv("PATH"))
            .command()
            .run();
    assertThat(refused.exit()).isEqualTo(32);
    assertThat(refused.err()).contains("kvno failed", "KRB5CCNAME=FILE:PATH");
  }
}
