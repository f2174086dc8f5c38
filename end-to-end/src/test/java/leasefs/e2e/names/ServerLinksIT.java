package leasefs.e2e.names;

import java.io.IOException;
import java.nio.file.Files;
import leasefs.e2e.OnShare;
import leasefs.e2e.Python;
import leasefs.fixtures.Eventually;
import leasefs.fixtures.Program;
import leasefs.fixtures.Samba;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Samba follows the symbolic links on its disk, so one file id shows under two names. */
final class ServerLinksIT extends OnShare {
  @AutoClose private Python program;

  ServerLinksIT() {
    super(Samba.builder(), "dirtimeo=3600,actimeo=3600");
  }

  @BeforeEach
  void makeLinks() {
    rig.other().mkdir(remote("top"));
    Program.shell(
            """
            mkdir -p films/new/extras guests; printf films >films/note; printf guests >guests/note
            printf reel >films/new/reel; ln -s ../films/new guests/new; ln -s new films/latest
            """)
        .in(onServer("top"))
        .output();
    Eventually.until("the folder shows", () -> Files.isDirectory(here().resolve("top")));
    program = new Python(here().resolve("top"));
    program.run("top = os.getcwd()");
  }

  @ParameterizedTest
  @CsvSource({"films, guests", "guests, films"})
  void aWorkingFolderStaysWhereItWasEntered(String entered, String other) {
    program.run("os.chdir('%s/new'); names(top + '/%s/new')".formatted(entered, other));
    program.expect("get('../note')", entered);
    program.expect("os.getcwd()[len(top):]", "/" + entered + "/new");
  }

  @Test
  void aFolderBelowTheLinkStaysWhereItWasEntered() {
    program.run("os.chdir('films/new/extras'); names(top + '/guests/new/extras')");
    program.expect("get('../../note')", "films");
  }

  @Test
  void twoNamesInOneListingAreTwoFolders() {
    program.run("names('films'); os.chdir('films/new'); names(top + '/films/latest')");
    program.expect("os.getcwd()[len(top):]", "/films/new");
  }

  @Test
  void aChangeUnderOneNameShowsUnderTheOther() {
    String both = "names('films/new'), names('guests/new'), os.path.exists('guests/new/made')";
    program.expect(both, "(['extras', 'reel'], ['extras', 'reel'], False)");
    program.run("put('films/new/made', 'text'); os.unlink('films/new/reel')");
    program.expect(both, "(['extras', 'made'], ['extras', 'made'], True)");
  }

  @Test
  void aFileIsOneFileUnderBothNames() {
    program.run("f = opened('films/new/reel'); os.write(f, b'R')");
    program.expect("get('guests/new/reel')", "Reel");
  }

  @Test
  void anOpenFileKeepsItsNameWhenTheLinkGoes() throws IOException {
    program.run("f = opened('films/new/reel', O_RDONLY); os.stat('guests/new/reel')");
    Files.delete(onServer("top/guests/new"));
    program.expect("outcome(os.setxattr, f, 'user.tag', b'1')", "ok");
  }

  @Test
  void aWorkingFolderFollowsAnotherClientsRename() {
    program.run("os.chdir('films/new'); names(top + '/guests/new')");
    rig.other().rename(remote("top/films/new"), remote("top/films/old"));
    Eventually.passes(() -> program.expect("get(top + '/films/old/reel')", "reel"));
    program.expect("get('reel'), get('../note')", "('reel', 'films')");
    program.expect("os.getcwd()[len(top):]", "/films/old");
  }

  /** Samba makes up the creation time of such a folder from its other times. */
  @Test
  void aWorkingFolderThatWasMadeOnTheServerAndChangedHereFollowsARename() {
    program.run("os.chdir('films/new/extras'); put('mine', 'text')");
    rig.other().rename(remote("top/films/new/extras"), remote("top/films/new/more"));
    Eventually.passes(() -> program.expect("get('mine')", "text"));
  }

  @Test
  void aWorkingFolderFollowsARenameThatWasNotReported() throws IOException {
    program.run("os.mkdir('films/extras'); os.chdir('films/extras'); put('mine', 'text')");
    Files.move(onServer("top/films/extras"), onServer("top/guests/extras"));
    program.expect("names(top + '/guests/extras')", "['mine']");
    program.expect("get('mine'), get('../note')", "('text', 'guests')");
  }
}
