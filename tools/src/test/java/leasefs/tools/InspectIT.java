package leasefs.tools;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import leasefs.fixtures.Eventually;
import leasefs.fixtures.Mount;
import leasefs.fixtures.Program;
import leasefs.fixtures.Rig;
import leasefs.fixtures.Running;
import leasefs.fixtures.Samba;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Seeing into a mount, and into a server. */
final class InspectIT {
  @AutoClose static final Rig rig = Rig.start();
  @AutoClose static final Mount mount = rig.mount("sign", "close=lazy");

  @Test
  void statusShowsEachFilesRightsAndSyncReleasesThem() {
    rig.other().put("parked", "text");
    mount.shell("cat parked; echo text >lazy");
    try (Running holder = Program.shell("exec 3>open; echo open; read").in(mount.path()).start()) {
      holder.readLine();
      assertThat(mount.run("status"))
          .contains("connected", "SMB 3.1.1, signed")
          .containsPattern("RWH +open .* open\n")
          .containsPattern("RW?H +parked .* parked\n");
    }

    mount.run("sync");

    assertThat(rig.onServer("lazy")).hasContent("text");
    assertThat(rig.samba().handles())
        .extracting(Samba.Handle::file)
        .doesNotContain("parked", "lazy");
  }

  @Test
  void jsonParsesAndListsEveryMountWithoutAFolder() {
    String script =
        "import json,sys; print([m['pid'] for m in json.load(sys.stdin) if m['mountPoint'] == sys.argv[1]])";
    String json = mount.leasefs("status", "--json").run().out();
    assertThat(Program.of("python3", "-c", script, mount.path()).input(json).output())
        .isEqualTo("[" + mount.pid() + "]\n");
    assertThat(mount.run("status", "--prometheus"))
        .contains("leasefs_connected{mount=\"" + mount.path() + "\"} 1\n");
  }

  @Test
  void watchReportsAgain() {
    try (Running watch = mount.leasefs("status", "--watch", "--json", mount.path()).start()) {
      assertThat(List.of(watch.readLine(), watch.readLine()))
          .allMatch(line -> line.startsWith("{"));
    }
  }

  @Test
  void traceShowsABreakBesideTheProgramsCalls() {
    try (Running trace = mount.leasefs("trace", mount.path()).start()) {
      Eventually.until("it traces", () -> trace.printed().contains("tracing"));
      mount.shell("echo text >traced");
      rig.other().put("traced", "other");
      Eventually.passes(
          () ->
              assertThat(trace.printed())
                  .containsPattern("program .*traced")
                  .containsPattern("sent +-> ")
                  .containsPattern("(?i)received +<- .*break"));
    }
  }

  @Test
  void doctorFindsThatCachingPaysAndLeavesNothingBehind() {
    try (Rig fresh = Rig.start()) {
      assertThat(doctor(fresh).output())
          .contains("RWH granted", "caching will pay")
          .doesNotContain("FAIL");
      assertThat(fresh.samba().folder()).isEmptyDirectory();
    }
  }

  @ParameterizedTest
  @CsvSource({
    "oplocks = no, oplocks = yes, caching will not pay",
    "smb2 leases = no, smb2 leases = yes, caching will pay",
    "kernel oplocks = yes, kernel oplocks = yes, caching will pay",
    "change notify = no, change notify = yes, caching will pay"
  })
  void doctorNamesTheSettingInTheWay(String setting, String named, String verdict) {
    try (Rig limited = Rig.start(setting)) {
      assertThat(doctor(limited).output()).contains("'" + named + "'", verdict);
    }
  }

  @Test
  void doctorFailsOnAWrongPassword() {
    Program.Result result = doctor(rig).with("-o", "password=wrong").run();
    assertThat(result.out()).containsPattern("FAIL +login");
    assertThat(result.exit()).isEqualTo(1);
  }

  private static Program doctor(Rig server) {
    BackgroundMounts user = new BackgroundMounts(server, "unused");
    return user.leasefs("doctor", user.address(), "-o", user.login());
  }
}
