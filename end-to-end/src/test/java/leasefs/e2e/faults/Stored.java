package leasefs.e2e.faults;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import java.util.List;
import leasefs.fixtures.Eventually;
import leasefs.fixtures.Mount;
import leasefs.fixtures.Program;
import leasefs.fixtures.Unchecked;
import leasefs.redirector.journal.SavedData;

/** What a mount keeps on the local disk. */
final class Stored {
  private Stored() {}

  /** The saved data of one file, and its journals if their mount is gone. */
  static List<SavedData> of(Mount mount, String name) {
    return Unchecked.get(() -> SavedData.list(mount.state().resolve("leasefs"))).stream()
        .filter(data -> data.path().equals(name))
        .toList();
  }

  /** Asserts that exactly this is saved from the start of a file, and that the log says where. */
  static void assertSaved(Mount mount, String name, String text) {
    List<SavedData> saved = of(mount, name);
    assertThat(saved).as(mount.log()).hasSize(1);
    Path copy = mount.state().resolve("export-" + name);
    Unchecked.run(() -> saved.get(0).export(copy));
    assertThat(copy).hasContent(text);
    Eventually.passes(
        () ->
            assertThat(mount.log()).containsPattern(name + ".*saved in \\S+" + saved.get(0).id()));
  }

  /** The files in the journals of all mounts that share this one's state folder. */
  static List<Path> journal(Mount mount) {
    return Program.of("find", mount.state(), "-path", "*/journal/*.data")
        .run()
        .out()
        .lines()
        .map(Path::of)
        .toList();
  }
}
