package leasefs.e2e.model;

import java.nio.file.Path;
import leasefs.fixtures.Program;
import leasefs.fixtures.Unchecked;

/** The Python programs beside these tests. */
final class PythonPrograms {
  private PythonPrograms() {}

  static Program python(String name, Object... arguments) {
    Path script = Path.of(Unchecked.get(() -> PythonPrograms.class.getResource(name).toURI()));
    return Program.of("python3", script).with(arguments);
  }
}
