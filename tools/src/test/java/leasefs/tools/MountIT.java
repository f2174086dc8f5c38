package leasefs.tools;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import leasefs.fixtures.Eventually;
import leasefs.fixtures.Kdc;
import leasefs.fixtures.Loopback;
import leasefs.fixtures.Mount;
import leasefs.fixtures.Program;
import leasefs.fixtures.Rig;
import leasefs.fixtures.Running;
import leasefs.fixtures.Samba;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Starting and ending a mount. */
final class MountIT {
  private static final String PASSWORD = "s3cret,pä=ss#";

  @AutoClose
  static final Rig rig =
      Rig.start(
          Samba.builder()
              .password(PASSWORD)
              .guestShare("public")
              .global("host msdfs = yes")
              .extraShare("dfs", "msdfs root = yes"));

  @AutoClose final BackgroundMounts user = new BackgroundMounts(rig, "my mount");

  @Test
  void aBackgroundMountLetsGoOfItsCallerAndEndsWithUmount() throws IOException {
    // cat ends only once nobody holds the pipe, as descriptor 1, 2 or 7.
    String printed =
        Program.shell(
                "\"$@\" 7>&1 2>&1 | cat",
                Mount.launcher(),
                "mount",
                user.address(),
                user.folder.getFileName(),
                "-o",
                user.login())
            .env("XDG_STATE_HOME", user.state)
            .in(user.folder.getParent())
            .output();
    assertThat(printed).isEmpty();
    Program.shell("echo text >background").in(user.folder).output();
    String pid = user.status("pid");
    assertThat(Files.readSymbolicLink(Path.of("/proc", pid, "cwd"))).hasToString("/");
    assertThat(Files.readString(Path.of("/proc", pid, "stat")).split(" ", -1)[5])
        .as("session")
        .isEqualTo(pid);

    assertThat(user.leasefs("umount", user.folder).run()).isEqualTo(new Program.Result(0, "", ""));

    assertThat(user.isMounted()).isFalse();
    assertThat(BackgroundMounts.hasEnded(pid)).isTrue();
    assertThat(rig.onServer("background")).hasContent("text");
    assertThat(LogFile.path(user.state.resolve("leasefs"), user.folder))
        .content()
        .contains("unmounted");
  }

  @ParameterizedTest
  @ValueSource(strings = {"kill -TERM $2", "kill -INT $2", "fusermount3 -u \"$1\""})
  void everyWayOfEndingDeliversTheData(String ending) {
    user.leasefs("mount", user.address(), user.folder, "-o", user.login() + ",close=lazy").output();
    String pid = user.status("pid");

    Program.shell("echo $2 >\"$1/ending\"; " + ending, user.folder, pid).output();

    Eventually.until("the mount has ended", () -> BackgroundMounts.hasEnded(pid));
    assertThat(user.isMounted()).isFalse();
    assertThat(rig.onServer("ending")).hasContent(pid);
  }

  @Test
  void aBusyMountStaysUnlessForced() {
    try (Mount mount = rig.mount();
        Running writer =
            Program.shell("exec 3>busy; echo text >&3; echo open; read").in(mount.path()).start()) {
      writer.readLine();
      assertFails(mount.leasefs("umount", mount.path()), 1, "busy");
      assertThat(mount.shell("cat busy")).isEqualTo("text\n");

      mount.run("umount", "--force");

      assertThat(mount.awaitExit()).isZero();
      assertThat(rig.onServer("busy")).hasContent("text");
    }
  }

  @Test
  void aKilledMountIsReportedAndCanBeUnmounted() {
    try (Mount mount = rig.mount()) {
      mount.kill();
      assertFails(mount.leasefs("status", mount.path()), 1, "is gone");
      mount.run("umount");
      assertThat(mount.point().isMounted()).isFalse();
    }
  }

  @Test
  void aPasswordOnTheCommandLineReachesNoProcessListOrLog() {
    String url =
        "smb://" + rig.samba().user() + ":s3cret,p%C3%A4=ss#@" + user.address().substring(2);
    String options = user.port() + ",password=" + PASSWORD.replace(",", ",,");
    Program.Result result = user.leasefs("mount", url, user.folder, "-o", options).run();

    assertThat(result.exit()).as(result.err()).isZero();
    String seen =
        Program.shell(
                "cat /proc/$1/cmdline /proc/self/mountinfo \"$2\"/leasefs/logs/*",
                user.status("pid"),
                user.state)
            .output();
    assertThat(result.err() + seen)
        .contains("credentials=FILE", "leasefs.tools.Main")
        .doesNotContain("s3cret");
  }

  @Test
  void asksForThePasswordOnATerminal() {
    String command =
        "\"$L\" mount "
            + user.address()
            + " \"$D\" -o "
            + user.port()
            + ",username="
            + rig.samba().user();
    try (Running terminal =
        Program.of("script", "-qec", command, "/dev/null")
            .env("L", Mount.launcher())
            .env("D", user.folder)
            .env("XDG_STATE_HOME", user.state)
            .start()) {
      Eventually.until("it asks", () -> terminal.printed().contains("Password for"));
      terminal.send(PASSWORD);
      assertThat(terminal.await().exit()).as(terminal.printed()).isZero();
      assertThat(terminal.printed()).doesNotContain("s3cret");
    }
    assertThat(user.status("connected")).isEqualTo("true");
  }

  @Test
  void accentsWorkInTheCLocale() {
    String script =
        """
        export LC_ALL=C LANG=C; name=$(printf 'd\\303\\251j\\303\\240')
        mkdir "$2/$name" "$3/$name"; echo text >"$3/$name/$name"
        "$1" mount "$4/$name" "$2/$name" -o "$5"
        trap '"$1" umount "$2/$name"' EXIT
        cat "$2/$name/$name"; "$1" status "$2/$name" | head -1
        """;
    assertThat(
            Program.shell(
                    script,
                    Mount.launcher(),
                    user.folder,
                    rig.samba().folder(),
                    user.address(),
                    user.login())
                .env("XDG_STATE_HOME", user.state)
                .output())
        .isEqualTo("text\n" + user.address() + "/déjà on " + user.folder + "/déjà\n");
  }

  @Test
  void guestsCanMount() throws IOException {
    Files.writeString(rig.samba().folder("public").resolve("notice"), "text");
    try (Mount mount = rig.prepare("public").without("credentials").options("guest").start()) {
      assertThat(mount.shell("cat notice")).isEqualTo("text");
    }
  }

  @Test
  void kerberosUsesTheTicketCacheThatTheEnvironmentNames() {
    try (Kdc kdc = Kdc.start();
        Rig realm = Rig.start(kdc.serve(Samba.builder()));
        BackgroundMounts member = new BackgroundMounts(realm, "mount")) {
      Program.shell("printf text >file").in(realm.samba().folder()).output();
      Program mount =
          member
              .leasefs("mount", member.address(), member.folder, "-o", member.port() + ",sec=krb5i")
              .env("KRB5_CONFIG", kdc.config());
      assertFails(mount.env("KRB5CCNAME", "FILE:" + member.state.resolve("none")), 32, "kinit");

      mount.env("KRB5CCNAME", "FILE:" + kdc.ticket()).output();

      assertThat(member.status("protection")).isEqualTo("signed");
      assertThat(Program.shell("cat file").in(member.folder).output()).isEqualTo("text");
    }
  }

  @Test
  void aFailedLoginNamesWhatIsDoubtfulInTheCredentials() throws IOException {
    Path file =
        Files.writeString(
            user.state.resolve("login"),
            "user=" + rig.samba().user() + "\npass=\"" + PASSWORD + "\"");
    assertFails(mount(user.address(), user.folder, "credentials=" + file), 32, "is in quotes");
  }

  @Test
  void eachFailureToMountIsOneLine() throws IOException {
    int closed = Loopback.freePort();
    Path file = Files.createFile(user.state.resolve("file"));
    assertFails(mount(user.address(), user.folder, "password=s3cret"), 32, "password");
    assertFails(mount(user.address() + "-absent", user.folder, ""), 32, "share-absent");
    assertFails(mount(user.address() + "/absent", user.folder, ""), 32, "absent");
    assertFails(mount(user.address(), user.folder, "port=" + closed), 32, String.valueOf(closed));
    assertFails(mount(user.address(), user.folder.resolve("absent"), ""), 32, "absent");
    assertFails(mount(user.address(), file, ""), 32, file.toString());
    assertFails(mount(user.address(), user.folder, "oplokc=batch"), 1, "did you mean oplock?");
    assertFails(user.leasefs("mount", user.address(), user.folder, "password=s3cret"), 1, "--help");
    assertFails(
        user.leasefs("mount", user.address(), user.folder, "-o", user.port()), 1, "no password");
    assertFails(user.leasefs("stats", user.folder), 1, "did you mean status?");
    assertFails(user.leasefs("umount", user.folder), 1, "not a leasefs mount");
    assertThat(user.isMounted()).isFalse();
  }

  @Test
  void aDfsLinkIsNamedWithItsTarget() throws IOException {
    Files.createSymbolicLink(
        rig.samba().folder("dfs").resolve("link"), Path.of("msdfs:127.0.0.1\\public"));
    assertFails(mount("//127.0.0.1/dfs/link", user.folder, ""), 32, "//127.0.0.1/public");
  }

  @Test
  void aServerWithOnlySmb1IsNamedAsSuch() {
    try (Rig old = Rig.start("server min protocol = NT1", "server max protocol = NT1")) {
      assertFails(old.prepare(old.samba().share()).command(), 32, "SMB1");
    }
  }

  @Test
  void aMissingFuseDeviceIsNamed() {
    Program command =
        Namespace.shell(
            "mount -t tmpfs none /dev; touch /dev/null; exec \"$@\"",
            Mount.launcher(),
            "mount",
            "-f",
            user.address(),
            user.folder,
            "-o",
            user.login());
    assertFails(command, 32, "/dev/fuse");
  }

  private Program mount(String address, Path folder, String options) {
    return user.leasefs("mount", address, folder, "-o", user.login(), "-o", options);
  }

  private static void assertFails(Program command, int status, String cause) {
    Program.Result result = command.run();
    assertThat(result.out() + result.err())
        .hasLineCount(1)
        .startsWith("leasefs: ")
        .contains(cause)
        .doesNotContain("s3cret", "Exception");
    assertThat(result.exit()).as(result.err()).isEqualTo(status);
  }
}
