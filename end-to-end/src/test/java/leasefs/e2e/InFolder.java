package leasefs.e2e;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import java.nio.file.Path;
import java.time.Duration;
import leasefs.fixtures.Program;
import org.junit.jupiter.api.Timeout;

/** Checks that need only a folder, so that a local disk can prove them. */
@Timeout(value = 120, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
public interface InFolder {
  /** The folder of the running test, which is empty at first. */
  Path here();

  /** The same folder, through another mount if there is one. */
  default Path there() {
    return here();
  }

  @CanIgnoreReturnValue
  default String python(String code) {
    return Python.run(here(), code);
  }

  @CanIgnoreReturnValue
  default String shell(String script, Object... arguments) {
    return Program.shell(script, arguments).in(here()).timeout(Duration.ofMinutes(2)).output();
  }
}
