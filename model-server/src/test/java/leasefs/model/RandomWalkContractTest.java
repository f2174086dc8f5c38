package leasefs.model;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import leasefs.fixtures.Samba;
import org.junit.jupiter.api.Test;

/** Finds differences that no written check thought of. {@code -Dwalks=100} looks further. */
class RandomWalkContractTest {
  private static final int WALKS = Integer.getInteger("walks", 10);
  private static final int STEPS = 40;

  @Test
  void theModelAnswersRandomRequestsAsSambaDoes() throws IOException {
    try (Samba samba = Samba.start();
        ModelListener listener = new ModelListener(ServerProfile.SAMBA)) {
      for (int seed = 0; seed < WALKS; seed++) {
        assertThat(RandomWalk.transcript(new Subject.Model(listener), seed, STEPS))
            .as("seed %d", seed)
            .isEqualTo(RandomWalk.transcript(new Subject.Real(samba), seed, STEPS));
      }
    }
  }
}
