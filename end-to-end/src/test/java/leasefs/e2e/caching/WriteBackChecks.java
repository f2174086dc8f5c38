package leasefs.e2e.caching;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.List;
import leasefs.fixtures.Message;
import leasefs.fixtures.MessageKind;
import leasefs.fixtures.Running;
import org.junit.jupiter.api.Test;

/** What holds wherever the server grants the write right. */
interface WriteBackChecks extends Staged {
  /** On a busy machine the write-back timer may fire before smbclient has started. */
  int TRIES = 5;

  /** Longer than any other request here, so that its write shows among encrypted frames. */
  String UNCLOSED = "not yet closed".repeat(200);

  @Test
  default void unclosedBytesReachAnotherClientBetweenBreakAndAcknowledgement() {
    List<String> events = List.of();
    for (int i = 0; i < TRIES && (events.isEmpty() || !events.get(0).equals("break")); i++) {
      events = eventsWhileAnotherClientReadsUnclosedBytes();
    }
    // Samba sends breaks in the clear, and all else is then a frame of unknown content.
    assertThat(String.join(" ", events))
        .matches(
            stage().isEncrypted()
                ? "break( encrypted)* write encrypted.*"
                : "break( write)+ acknowledgement( break| acknowledgement)*");
  }

  private List<String> eventsWhileAnotherClientReadsUnclosedBytes() {
    String file = stage().newFile();
    try (Running writer = stage().writeWithoutClosing(file, UNCLOSED)) {
      stage().rig.relay().reset();
      assertThat(stage().other.smbclient("get " + file + " -")).isEqualTo(UNCLOSED);
      assertThat(writer.isAlive()).isTrue();
      List<String> events = new ArrayList<>();
      for (Message message : stage().rig.relay().traffic().messages()) {
        boolean ours = stage().isEncrypted() || message.file().equals(file);
        if (ours && message.isBreak()) {
          events.add("break");
        } else if (ours && message.isRequest(MessageKind.WRITE)) {
          events.add("write");
        } else if (ours && message.isAcknowledgement()) {
          events.add("acknowledgement");
        } else if (message.isRequest(MessageKind.ENCRYPTED)
            && message.length() > UNCLOSED.length()) {
          events.add("write");
        } else if (message.isRequest(MessageKind.ENCRYPTED) && events.contains("break")) {
          // One before the break is the watch being set again.
          events.add("encrypted");
        }
      }
      return events;
    }
  }
}
