package leasefs.e2e.servers;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import leasefs.e2e.OnShare;
import leasefs.e2e.Python;
import leasefs.fixtures.Eventually;
import leasefs.fixtures.Ksmbd;
import leasefs.fixtures.Mount;
import leasefs.fixtures.Program;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Where Linux's own server differs from Samba. {@code scripts/ksmbd} runs far more on it. */
final class KsmbdIT extends OnShare {
  KsmbdIT() {
    super(Ksmbd.with("server signing = auto"), "");
  }

  @Override
  public Path there() {
    return through("actimeo=0");
  }

  @Test
  void theLogSaysWhichGrantsAreNotTrusted() {
    assertThat(mount.log()).contains("leases are unsafe", "batch oplocks are unsafe");
  }

  @Test
  void appendsFromTwoMountsInTurnAllArrive() {
    shell(
        """
        echo 1 >f; cat "$1/f"
        for i in 2 4 6; do echo $i >>"$1/f"; echo $((i + 1)) >>f; done
        """,
        there());
    assertThat(onServer("f")).hasContent("1\n2\n3\n4\n5\n6\n7");
  }

  @Test
  void aCopyKeepsItsTimeAndCanBeSynced() {
    Path local = rig.folder("local");
    String times =
        shell(
            """
            echo text >"$1/f"; touch -d @1000000000 "$1/f"
            cp -p "$1/f" f; sync f; stat -c %Y f "$2"
            """,
            local, onServer("f"));
    assertThat(times).isEqualTo("1000000000\n".repeat(2));
  }

  @Test
  void aFolderOfManyPagesIsListedWhole() {
    Program.shell("for i in $(seq 700); do : >$(printf %0200d $i); done").in(onServer("")).output();
    assertThat(shell("ls \"$1\" | wc -l", there())).isEqualTo("700\n");
  }

  @Test
  void aFileThatTwoMountsHaveReadCanBeDeleted() {
    shell("echo text >f; cat f \"$1/f\"", there());
    Eventually.passes(() -> rig.other().delete(remote("f")));
    Eventually.passes(() -> assertThat(onServer("f")).doesNotExist());
  }

  @Test
  void aLockIsUpgradedAndReleasedBesideAReader() {
    shell("echo 0123456789 >f");
    try (Python a = new Python(here());
        Python b = new Python(there())) {
      b.run("f = opened('f')");
      a.expect("f = opened('f'); lock(f, SHARED, 0, 4)", "ok");
      a.expect("lock(f, EXCLUSIVE, 0, 4)", "ok");
      b.expect("lock(f, SHARED, 0, 4)", "EAGAIN");
      a.expect("lock(f, FREE, 0, 4)", "ok");
      b.expect("lock(f, EXCLUSIVE, 0, 4)", "ok");
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"sign", "seal"})
  void aProtectedSessionLastsThroughProbesAndWaits(String protection) {
    Mount guarded = rig.mount(protection, "timeout=12");
    try (Python waiter = new Python(guarded.path(folder()));
        Python holder = new Python(here())) {
      waiter.run("put('f', 'text'); f = opened('f')");
      holder.expect("f = opened('f'); lock(f, EXCLUSIVE, 10, 1)", "ok");
      waiter.start("lock(f, EXCLUSIVE, 10, 1, F_SETLKW)");
      waiter.awaitBlocked(1);
      awaitProbe(guarded);
      holder.expect("lock(f, FREE, 10, 1)", "ok");
      assertThat(waiter.result()).isEqualTo("ok");
    }
    assertThat(onServer("f")).hasContent("text");
    assertThat(guarded.log()).doesNotContain("lost the connection");
    guarded.close();
  }

  /** Nothing else is sent while a lock waits at the server, so a later request is a probe. */
  private static void awaitProbe(Mount idle) {
    long before = requests(idle);
    Eventually.until("the quiet link was probed", () -> requests(idle) >= before + 2);
  }

  private static long requests(Mount mount) {
    return Long.parseLong(
        mount.run("status", "--json").replaceFirst("(?s).*\"requests\": ?(\\d+).*", "$1"));
  }
}
