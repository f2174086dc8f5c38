package leasefs.e2e.names;

import static org.assertj.core.api.Assertions.assertThat;

import leasefs.fixtures.Eventually;
import leasefs.fixtures.Samba;
import org.junit.jupiter.api.Test;

/** The server reports no changes and actimeo is 0, so only the leases can be at work. */
class DirectoryLeasesIT extends NameCaching {
  DirectoryLeasesIT() {
    super(Samba.builder().directoryLeases().global("change notify = no"), 0);
  }

  @Test
  void aListingTakesALeaseThatAnotherClientsCreateBreaks() {
    python("names()");
    assertThat(rig.traffic(folder()).grants()).contains("RH");
    rig.other().put(remote("file"), "text");
    Eventually.passes(() -> assertThat(rig.traffic(folder()).breaks()).isNotEmpty());
  }
}
