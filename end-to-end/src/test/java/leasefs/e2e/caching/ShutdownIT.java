package leasefs.e2e.caching;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.util.List;
import leasefs.fixtures.Message;
import leasefs.fixtures.MessageKind;
import leasefs.fixtures.Running;
import leasefs.fixtures.Traffic;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

@Timeout(value = 90, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
class ShutdownIT {
  /** A lazy close is the one way to leave data dirty in a mount that is not busy. */
  @AutoClose private final Stage stage = new Stage("close=lazy");

  @Test
  void unmountingSendsAllDirtyDataAndClosesEveryHandle() throws IOException {
    stage.parkedFile();
    String closed = stage.newFile();
    Files.writeString(stage.mount.path(closed), "closed lazily");
    stage.mount.unmount();
    assertThat(stage.rig.onServer(closed)).hasContent("closed lazily");
    assertNothingIsLeft();
  }

  @ParameterizedTest
  @ValueSource(strings = {"TERM", "INT"})
  void aSignalSendsAllDirtyDataAndClosesEveryHandle(String signal) throws IOException {
    stage.parkedFile();
    String open = stage.newFile();
    try (Running writer = stage.writeWithoutClosing(open, "still open")) {
      stage.mount.signal(signal);
      stage.mount.awaitExit();
      assertThat(writer.isAlive()).isTrue();
      assertThat(stage.rig.onServer(open)).hasContent("still open");
      assertNothingIsLeft();
    }
  }

  /** Counts on the wire, since the server also drops the handles of a client that just leaves. */
  private void assertNothingIsLeft() {
    assertThat(stage.mount.point().isMounted()).isFalse();
    Traffic traffic = stage.rig.relay().traffic();
    assertThat(succeeded(traffic, MessageKind.CLOSE))
        .isNotEmpty()
        .containsExactlyInAnyOrderElementsOf(succeeded(traffic, MessageKind.CREATE));
  }

  private static List<String> succeeded(Traffic traffic, MessageKind command) {
    return traffic.messages().stream()
        .filter(message -> message.isReply(command) && message.status() == 0)
        .map(Message::file)
        .toList();
  }
}
