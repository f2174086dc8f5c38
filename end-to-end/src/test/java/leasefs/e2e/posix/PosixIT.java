package leasefs.e2e.posix;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import leasefs.e2e.OnShare;
import leasefs.e2e.Python;
import leasefs.fixtures.Eventually;
import leasefs.fixtures.HeldFile;
import leasefs.fixtures.Mount;
import leasefs.fixtures.OtherClient.Access;
import leasefs.fixtures.SmbServer;
import org.junit.jupiter.api.Test;

/** The checks through a mount, and what they leave on the server. */
class PosixIT extends OnShare implements NameChecks, FileChecks {
  PosixIT() {
    super(SmbServer.chosen(), "");
  }

  @Test
  void aNameOfADosDeviceIsFoundAlthoughSambaListsItOtherwise() {
    python("put('aux.c', 'text')");
    try (Python other = new Python(through(""))) {
      other.run("names()");
      other.expect("get('aux.c')", "text");
    }
  }

  @Test
  void anUnlinkedFileIsHiddenAndLeavesTheServerWithItsLastClose() {
    try (Python holder = new Python(here())) {
      holder.run("f = opened('file'); os.unlink('file')");
      assertThat(rig.other().list("")).anyMatch(name -> name.startsWith(".leasefs-deleted-"));
      assertThat(holder.run("names('..')")).doesNotContain(".leasefs");
    }
    Eventually.passes(
        () -> assertThat(rig.other().list("")).noneMatch(name -> name.startsWith(".leasefs")));
  }

  @Test
  void timesSurviveWriteBackAndTheDeferredCloseOnTheServer() throws IOException {
    String written =
        python(
            """
            f = opened('set'); os.write(f, b'x' * 100000); os.utime(f, (5, 1234567890)); os.close(f)
            put('later', 'x'); os.utime('later', (5, 1234567890))
            f = opened('written'); os.write(f, b'x'); time = os.fstat(f).st_mtime_ns; os.close(f)
            time
            """);
    mount.run("sync");
    assertThat(modifiedOnServer("set")).isEqualTo(1234567890_000_000_000L);
    assertThat(modifiedOnServer("later")).isEqualTo(1234567890_000_000_000L);
    assertThat(modifiedOnServer("written")).isEqualTo(Long.parseLong(written));
  }

  @Test
  void theEpochAndEarlierTimesReachTheServer() throws IOException {
    python(
        "for name, time in ('a', 0), ('b', -86400): put(name, 'x'); os.utime(name, (time, time))");
    mount.run("sync");
    assertThat(python("[round(os.stat(name).st_mtime) for name in 'ab']")).isEqualTo("[0, -86400]");
    assertThat(TimeUnit.NANOSECONDS.toSeconds(modifiedOnServer("a"))).isZero();
    assertThat(TimeUnit.NANOSECONDS.toSeconds(modifiedOnServer("b"))).isEqualTo(-86400);
  }

  @Test
  void linksAndReservedCharactersAreStoredAsOtherClientsExpect() {
    python("os.symlink('target', 'link'); put('a:b?', ''); put('dot.', '')");
    assertThat(rig.other().list(folder())).containsExactly("a\uF022b\uF025", "dot\uF029", "link");
    String link = rig.other().getText(remote("link"));
    assertThat(link)
        .hasSize(1067)
        .startsWith("XSym\n0006\n42aefbae01d2dfd981f7da7d823d689e\ntarget\n ");
    rig.other().put(remote("theirs"), link);
    Eventually.passes(() -> assertThat(python("os.readlink('theirs')")).isEqualTo("target"));
  }

  @Test
  void aMountInTheCLocaleKeepsNamesApart() {
    python("for name in '\\u00e9', 'e\\u0301', '😀', '😁': put(name, name)");
    Mount plain = rig.prepare(rig.samba().share()).env("LC_ALL", "C").start();
    try (plain) {
      Python.run(
          plain.path(folder()),
          """
          same([get(name) for name in names()], ['e\\u0301', '\\u00e9', '😀', '😁'])
          same(outcome(put, b'\\xff', ''), 'EILSEQ')
          """);
    }
  }

  @Test
  void aNameInAnotherCaseIsMissingAndCannotBeMade() {
    python(
        """
        put('file', 'text'); put('other', 'more')
        same(outcome(get, 'FILE'), 'ENOENT')
        same(outcome(put, 'FILE', 'lost'), 'EEXIST')
        same(outcome(os.mkdir, 'File'), 'EEXIST')
        same(outcome(os.rename, 'other', 'FILE'), 'EEXIST')
        same((get('file'), names()), ('text', ['file', 'other']))
        """);
  }

  @Test
  void withNocaseEverySpellingIsOneFileWithOneCache() {
    Python.run(
        through("nocase"),
        """
        same(outcome(get, 'FILE'), 'ENOENT')
        put('file', 'text'); a = opened('File'); b = opened('FILE')
        os.pwrite(a, b'T', 0); os.pwrite(b, b'!', 4)
        same((os.pread(a, 9, 0), get('fILE'), names()), (b'Text!', 'Text!', ['file']))
        os.close(a); os.close(b); os.unlink('FILE')
        same((outcome(get, 'file'), names()), ('ENOENT', []))
        """);
  }

  @Test
  void aSharingViolationIsBusyAndLoggedAndLosesNoTarget() {
    python("put('held', 'held'); put('free', 'free')");
    try (HeldFile other = rig.other().open(remote("held"), Set.of(Access.READ), Set.of())) {
      python(
          """
          target = opened('free')
          same(outcome(get, 'held'), 'EBUSY')
          same(outcome(os.unlink, 'held'), 'EBUSY')
          same(outcome(os.rename, 'held', 'free'), 'EBUSY')
          same((get('free'), names()), ('free', ['free', 'held']))
          """);
      assertThat(other.readAll()).asString(UTF_8).isEqualTo("held");
    }
    assertThat(rig.other().list(folder())).containsExactly("free", "held");
    assertThat(mount.log()).contains(remote("held"));
  }

  @Test
  void aFileThatAnotherClientHasOpenCanBeReplaced() {
    python("put('file', 'old'); put('temporary', 'new')");
    try (HeldFile other = rig.other().open(remote("file"))) {
      python("os.rename('temporary', 'file'); same(get('file'), 'new')");
      assertThat(other.readAll()).asString(UTF_8).isEqualTo("old");
    }
    assertThat(rig.other().list(folder())).containsExactly("file");
  }

  @Test
  void whatAShareCannotHoldIsRefused() {
    python(
        """
        put('file', '')
        same(outcome(os.chown, 'file', os.getuid() + 1, -1), 'EPERM')
        same(outcome(os.mkfifo, 'pipe'), 'EPERM')
        same(outcome(os.symlink, 'x' * 1025, 'link'), 'ENAMETOOLONG')
        same(outcome(os.setxattr, 'file', 'user.empty', b''), 'EOPNOTSUPP')
        same(names(), ['file'])
        """);
  }

  private long modifiedOnServer(String name) throws IOException {
    return Files.getLastModifiedTime(onServer(name)).to(TimeUnit.NANOSECONDS);
  }
}
