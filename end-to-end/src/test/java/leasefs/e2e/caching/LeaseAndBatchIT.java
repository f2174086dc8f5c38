package leasefs.e2e.caching;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Stream;
import leasefs.fixtures.Frame;
import leasefs.fixtures.Message;
import leasefs.fixtures.MessageKind;
import leasefs.fixtures.Relay;
import org.junit.jupiter.api.Test;

/** Plain, signed and encrypted, at the mount's wish and at the server's. */
class LeaseAndBatchIT extends StagedClass
    implements ParkedHandleChecks, WriteBackChecks, SharedReadChecks {
  private static final int FLAGS = Frame.PREFIX + 16;
  private static final int FLAG_SIGNED = 8;

  static Stream<Stage> stages() {
    return each(
        "oplock=lease",
        "oplock=lease,sign",
        "oplock=lease,seal",
        "oplock=batch",
        "oplock=batch; server signing = mandatory",
        "oplock=batch; server smb encrypt = required");
  }

  @Test
  void theWireShowsTheRightsAndTheProtectionThatWereAskedFor() throws IOException {
    Set<Boolean> signed = ConcurrentHashMap.newKeySet();
    stage.rig.relay().reset();
    stage
        .rig
        .relay()
        .rewrite(
            frame -> {
              if (Relay.request(MessageKind.CREATE).test(frame)) {
                signed.add((frame.bytes()[FLAGS] & FLAG_SIGNED) != 0);
              }
              return frame.bytes();
            });
    String file = stage.parkedFile();
    stage.rig.relay().restore();
    if (stage.isEncrypted()) {
      assertThat(stage.rig.relay().traffic().requests())
          .extracting(Message::command)
          .containsOnly(MessageKind.ENCRYPTED);
    } else {
      assertThat(signed).containsExactly(stage.toString().contains("sign"));
      assertThat(stage.rig.traffic(file).grants())
          .contains(stage.toString().contains("batch") ? "batch" : "RWH");
    }
  }
}
