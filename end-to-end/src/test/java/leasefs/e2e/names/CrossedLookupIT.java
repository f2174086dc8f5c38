package leasefs.e2e.names;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.concurrent.atomic.AtomicBoolean;
import leasefs.fixtures.Eventually;
import leasefs.fixtures.MessageKind;
import leasefs.fixtures.Mount;
import leasefs.fixtures.Rig;
import leasefs.fixtures.Unchecked;
import org.junit.jupiter.api.Test;

/** Samba can answer "not found" to an open that crosses a rename onto its name. */
final class CrossedLookupIT {
  @Test
  void aNameThatIsListedButEscapesOneOpenIsFound() throws IOException {
    try (Rig rig = Rig.start()) {
      Path file = Files.writeString(rig.onServer("file"), "text");
      Path away = rig.onServer("away");
      Mount mount = rig.mount("cache=none");
      AtomicBoolean crossed = new AtomicBoolean();
      rig.relay()
          .rewrite(
              frame -> {
                boolean ours = frame.has(message -> message.file().equals("file"));
                if (ours && frame.toServer() && !crossed.getAndSet(true)) {
                  Eventually.until("the search is answered", () -> isSearched(rig));
                  Unchecked.run(() -> Files.move(file, away));
                } else if (ours && !frame.toServer() && Files.exists(away)) {
                  Unchecked.run(() -> Files.move(away, file));
                }
                return frame.bytes();
              });
      assertThat(mount.shell("cat file")).isEqualTo("text");
      assertThat(rig.traffic("file").messages()).anyMatch(message -> message.status() < 0);
    }
  }

  private static boolean isSearched(Rig rig) {
    return rig.relay().traffic().messages().stream()
        .anyMatch(message -> message.isReply(MessageKind.QUERY_DIRECTORY));
  }
}
