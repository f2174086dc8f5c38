package leasefs.tools;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import leasefs.fixtures.Fault;
import leasefs.fixtures.MessageKind;
import leasefs.fixtures.Mount;
import leasefs.fixtures.Program;
import leasefs.fixtures.Relay;
import leasefs.fixtures.Rig;
import leasefs.fixtures.Running;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** Unmounting while the server is gone, and getting back what was saved. */
final class RecoverIT {
  @AutoClose final Rig rig = Rig.start();
  private final Mount mount = rig.mount("hard");
  private String id = "";

  @BeforeEach
  void saveDataByUnmountingWithoutAServer() {
    rig.other().put("notes", "0123456789");
    String script =
        "import os; f = os.open('notes', os.O_RDWR); print(flush=True); input(); os.pwrite(f, b'ours', 2); print(flush=True); input()";
    try (Running writer = Program.of("python3", "-c", script).in(mount.path()).start()) {
      writer.readLine();
      rig.relay().before(Relay.request(MessageKind.WRITE), Fault.BLACK_HOLE);
      writer.ask("write");
      rig.relay().refuse();
      rig.relay().cut();

      Program.Result result = mount.leasefs("umount", "--force", mount.path()).run();

      assertThat(result.err()).hasLineCount(1).contains("saved");
      assertThat(result.exit()).isEqualTo(1);
    }
    assertThat(mount.awaitExit()).isEqualTo(1);
    assertThat(mount.point().isMounted()).isFalse();
    rig.samba().restart();
    rig.relay().restore();
    String list = recover().output();
    assertThat(list).contains("/share/notes", "4 B of a file of 10 B");
    id = list.substring(0, list.indexOf(' '));
  }

  @Test
  void retryDeliversIt() {
    retry().output();
    assertThat(rig.onServer("notes")).hasContent("01ours6789");
    assertThat(recover().output()).startsWith("No saved data");
  }

  @Test
  void afterAnotherClientsChangeItCanBeExportedAndDiscardedButNotRetried() throws IOException {
    rig.other().put("notes", "their own text");
    assertThat(retry().run().exit()).isEqualTo(1);
    assertThat(rig.onServer("notes")).hasContent("their own text");

    Path copy = Files.writeString(rig.folder("export").resolve("notes"), "0123456789");
    assertThat(recover("export", id, copy).run().err()).contains("--merge");
    recover("export", id, copy, "--merge").output();
    assertThat(copy).hasContent("01ours6789");

    recover("discard", id).output();
    assertThat(recover().output()).startsWith("No saved data");
  }

  private Program retry() {
    return recover("retry", id, "-o", "credentials=" + rig.samba().credentials());
  }

  private Program recover(Object... arguments) {
    return mount.leasefs("recover").with(arguments);
  }
}
