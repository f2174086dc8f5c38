package leasefs.model;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.ByteBuffer;
import leasefs.fixtures.Samba;
import leasefs.redirector.wire.HandleId;
import leasefs.redirector.wire.Requests;
import org.junit.jupiter.api.Test;

class FullDiskContractTest extends Contract {
  private static final int CAPACITY = 256 * 1024;

  @Override
  String kind() {
    return "small";
  }

  @Override
  Samba.Builder samba() {
    return Samba.builder().smallShare(Subject.SHARE, CAPACITY);
  }

  @Override
  Subject.Model model() {
    Subject.Model model = super.model();
    model.listener().use(small -> small.disk().setCapacity(CAPACITY));
    return model;
  }

  @Test
  void aWriteThatDoesNotFitFailsUntilRoomIsMade() {
    HandleId handle = a.handle(writer("f"));
    assertThat(a.status(Requests.write(handle, 0, ByteBuffer.allocate(2 * CAPACITY))))
        .isEqualTo("DISK_FULL");
    a.ask(Requests.setSize(handle, 0));
    assertThat(a.status(Requests.write(handle, 0, ByteBuffer.allocate(CAPACITY / 2))))
        .isEqualTo("SUCCESS");
  }
}
