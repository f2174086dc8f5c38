package leasefs.e2e.programs;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.util.Random;
import leasefs.e2e.OnShare;
import leasefs.fixtures.Message;
import leasefs.fixtures.MessageKind;
import leasefs.fixtures.SmbServer;
import org.junit.jupiter.api.Test;

class ProgramsIT extends OnShare implements ProgramChecks {
  ProgramsIT() {
    super(SmbServer.chosen(), "");
  }

  @Test
  void cpWithinTheShareMovesNoData() throws IOException {
    byte[] content = new byte[20 << 20];
    new Random(1).nextBytes(content);
    Files.write(here().resolve("source"), content);
    assertThat(requestsOf(() -> shell("cp source copy")))
        .extracting(Message::command)
        .contains(MessageKind.IOCTL)
        .doesNotContain(MessageKind.READ, MessageKind.WRITE);
    assertThat(Files.mismatch(onServer("source"), onServer("copy"))).isEqualTo(-1);
    assertThat(Files.mismatch(onServer("source"), here().resolve("copy"))).isEqualTo(-1);
  }
}
