package leasefs.fuse;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.File;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import leasefs.fixtures.Account;
import leasefs.fixtures.Program;
import leasefs.fixtures.Scratch;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * Mounts from a process of its own, as a user other than root and in the C locale. Run by root, the
 * test takes a mount namespace with a private FUSE device, so that the machine's stays as it is.
 */
@Timeout(120)
final class OrdinaryUserTest {
  private static final String PRELUDE =
      """
      user=()
      if [ "$(id -u)" = 0 ]; then
        umount -alc -t fuse.leasefs,fuse.rclone || true
        mount -t tmpfs none dev && mknod -m 666 dev/fuse c 10 229 && mount --bind dev/fuse /dev/fuse
        user=(setpriv --reuid=65534 --regid=65534 --clear-groups)
      fi
      point=$PWD/parent/$'caf\\xc3\\xa9, \\\\ x'
      mkdir -m 777 "$point"
      trap 'umount -fl "$point" || fusermount3 -uzq "$point" || true; rmdir "$point"' EXIT
      java=$1
      start() {
        coproc { exec "${user[@]}" "$java" -XX:TieredStopAtLevel=1 -XX:-UsePerfData -cp "$CLASSES" leasefs.fuse.Daemon parent; }
        pid=$COPROC_PID input=${COPROC[1]}
        read -r line <&"${COPROC[0]}" && echo "${line##*x }"
      }
      stop() { exec {input}>&-; wait "$pid"; }
      mounts() { grep -c "$PWD/parent" /proc/self/mountinfo || true; }
      """;

  private static Scratch scratch;
  private static String classes;

  /** The user may be unable to read the build's own files. */
  @BeforeAll
  static void copyClasses() {
    scratch = Scratch.create("user");
    scratch.folder("dev");
    scratch.folder("parent");
    List<String> copies = new ArrayList<>();
    for (String entry : System.getProperty("java.class.path").split(File.pathSeparator, -1)) {
      if (!entry.isEmpty() && new File(entry).exists()) {
        copies.add(scratch.path().resolve("classes" + copies.size()).toString());
        Program.of("cp", "-r", entry, copies.get(copies.size() - 1)).output();
      }
    }
    Program.of("chmod", "-R", "a+rX", scratch.path()).output();
    classes = String.join(File.pathSeparator, copies);
  }

  @AfterAll
  static void removeClasses() {
    scratch.close();
  }

  @Test
  void aUserMountsForItselfAloneAndUnmountsWhileInUse() {
    assertThat(
            run(
                """
        start
        "${user[@]}" cat "$point/f"
        if [ ${#user[@]} != 0 ] && ls "$point"; then echo "root got in"; fi
        "${user[@]}" bash -c 'exec 3<"$1/f"; sleep 60 & echo $!' bash "$point" >holder 2>&1
        stop
        mounts
        kill "$(cat holder)"
        """))
        .containsExactly("mounted", "one", "0");
  }

  @Test
  void theNextMountClearsOneWhoseProcessWasKilled() {
    assertThat(
            run(
                """
        start
        kill -9 "$pid"; wait "$pid" || true
        mounts
        start
        "${user[@]}" cat "$point/f"
        mounts
        stop
        """))
        .containsExactly("mounted", "1", "mounted", "one", "1");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "user=()",
        "[ ${#user[@]} = 0 ] || mount -t fusectl none /sys/fs/fuse/connections || true"
      })
  void aProcessThatIsKilledDuringANoticeEndsAndFreesItsPrograms(String account) {
    assertThat(
            run(
                account
                    + """

        start
        "${user[@]}" stat "$point/stuck" >program 2>&1 &
        program=$!
        read -r line <&"${COPROC[0]}" && echo "$line"
        kill -9 "$pid"
        timeout 30 tail -s 0.1 --pid="$pid" -f /dev/null
        wait "$program" || echo failed
        """))
        .containsExactly("mounted", "blocked", "failed");
  }

  @Test
  void aFolderThatTheUserCannotWriteIsRefused() {
    assertThat(run("chmod 555 \"$point\"; start"))
        .containsExactly("is not writable for you: mount on a folder of your own");
  }

  private static List<String> run(String steps) {
    Path java = Path.of(System.getProperty("java.home"), "bin", "java");
    return Program.of(Account.isRoot() ? List.of("unshare", "--mount") : List.of())
        .with("bash", "-euc", PRELUDE + steps, "bash", java)
        .in(scratch.path())
        .env("LC_ALL", "C")
        .env("CLASSES", classes)
        .output()
        .lines()
        .toList();
  }
}
