package leasefs.e2e.names;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import leasefs.e2e.OnShare;
import leasefs.e2e.Python;
import leasefs.fixtures.Eventually;
import leasefs.fixtures.MessageKind;
import leasefs.fixtures.Samba;
import org.junit.jupiter.api.Test;

/**
 * Names are cached, and another client's changes show. With {@code dirtimeo} at an hour, only the
 * server's word can be what refreshes them.
 */
abstract class NameCaching extends OnShare {
  NameCaching(Samba.Builder server, int actimeo) {
    super(server, "dirtimeo=3600,actimeo=" + actimeo);
  }

  @Test
  void listingsAndMissingNamesAreCached() {
    rig.other().put(remote("file"), "text");
    try (Python program = new Python(here())) {
      String look =
          "for _ in range(20): same((names(), os.path.exists('missing')), (['file'], False))";
      Eventually.passes(
          () ->
              assertThat(requestsOf(() -> program.run(look)))
                  .noneMatch(request -> request.isRequest(MessageKind.QUERY_DIRECTORY)));
    }
  }

  @Test
  void anotherClientsCreateRenameAndDeleteShowAtAnyDepth() {
    try (Python program = new Python(here())) {
      program.run("os.makedirs('a/b/c'); os.chdir('a/b/c')");
      String look = "names(), os.path.exists('x'), os.path.exists('y')";
      program.expect(look, "([], False, False)");
      rig.other().put(remote("a/b/c/x"), "text");
      shows(program, look, "(['x'], True, False)");
      rig.other().rename(remote("a/b/c/x"), remote("a/b/c/y"));
      shows(program, look, "(['y'], False, True)");
      rig.other().delete(remote("a/b/c/y"));
      shows(program, look, "([], False, False)");
      assertThat(program.run("os.getcwd()")).endsWith("a/b/c");
    }
  }

  @Test
  void aNewFileRenamedOverALeasedOneShows() {
    try (Python program = new Python(here())) {
      program.expect("put('file', 'old'); names(); get('file')", "old");
      rig.other().put(remote("temporary"), "new");
      rig.other().rename(remote("temporary"), remote("file"));
      shows(program, "get('file'), names()", "('new', ['file'])");
    }
  }

  @Test
  void aNameThatChangesItsKindShows() {
    try (Python program = new Python(here())) {
      program.expect("put('x', 'file'); names(); get('x')", "file");
      rig.other().delete(remote("x"));
      rig.other().mkdir(remote("x"));
      rig.other().put(remote("x/inner"), "text");
      shows(program, "names('x')", "['inner']");
    }
  }

  /** The slow link lets the other client meet any handle that outlives our answer to its break. */
  @Test
  void aListedFolderWithParkedFilesIsInNobodysWay() {
    try (Python program = new Python(here())) {
      program.expect(
          "os.mkdir('d'); put('d/file', 'text'); names(); names('d'); get('d/file')", "text");
      rig.other().rename(remote("d"), remote("e"));
      shows(program, "names(), get('e/file'), os.path.exists('d')", "(['e'], 'text', False)");
      program.run("put('e/file', 'more'); names('e')");
      rig.relay().delay(Duration.ofMillis(100));
      rig.other().delete(remote("e/file"));
      rig.other().delete(remote("e"));
      rig.other().mkdir(remote("e"));
      shows(program, "names('e')", "[]");
    } finally {
      rig.relay().delay(Duration.ZERO);
    }
  }

  static void shows(Python program, String code, String value) {
    Eventually.passes(() -> program.expect(code, value));
  }
}
