package leasefs.e2e.names;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import leasefs.e2e.OnShare;
import leasefs.fixtures.Eventually;
import leasefs.fixtures.MessageKind;
import leasefs.fixtures.Samba;
import leasefs.fixtures.Unchecked;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Another client saves by rename faster than a round trip, so it wins every race. */
final class ReplacedFileIT extends OnShare {
  ReplacedFileIT() {
    super(Samba.builder(), "");
  }

  @BeforeEach
  void saveBeforeEachOpen() {
    rig.relay().restore();
    rig.other().put(remote("file"), "whole");
    Eventually.until("the file shows", () -> Files.exists(here().resolve("file")));
    rig.relay()
        .rewrite(
            frame -> {
              if (frame.has(
                  m -> m.isRequest(MessageKind.CREATE) && m.file().equals(remote("file")))) {
                Unchecked.run(this::save);
              }
              return frame.bytes();
            });
  }

  @ParameterizedTest
  @ValueSource(strings = {"O_RDONLY", "O_RDWR", "O_RDWR | O_CREAT"})
  void everyOpenReadsOneWholeVersion(String flags) {
    assertThat(python("{os.read(opened('file', " + flags + "), 9) for _ in range(5)}"))
        .isEqualTo("{b'whole'}");
  }

  @Test
  void everyStatDescribesOneWholeVersion() {
    assertThat(python("{outcome(opened, 'file') and os.stat('file').st_size for _ in range(5)}"))
        .isEqualTo("{5}");
  }

  /** The old version is kept, so that its id is not used again. */
  private void save() throws IOException {
    Files.move(onServer("file"), rig.folder("version").resolve("file"));
    Files.writeString(onServer("file"), "whole");
  }
}
