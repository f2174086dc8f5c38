package leasefs.redirector.names;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.Arrays;
import java.util.Random;
import org.junit.jupiter.api.Test;

class SymlinkFormatTest {
  @Test
  void isTheFormatOfOtherClients() {
    String start = "XSym\n0003\n900150983cd24fb0d6963f7d28e17f72\nabc\n";
    assertThat(new String(SymlinkFormat.encode("abc".getBytes(UTF_8)), UTF_8))
        .isEqualTo(start + " ".repeat(1067 - start.length()));
  }

  @Test
  void aTargetOfAnyLengthComesBackAndAnyDamageMakesAnOrdinaryFile() {
    Random random = new Random(1);
    int head = SymlinkFormat.SIZE - SymlinkFormat.MAX_TARGET;
    for (int length = 1; length <= SymlinkFormat.MAX_TARGET; length++) {
      byte[] target = new byte[length];
      random.nextBytes(target);
      byte[] file = SymlinkFormat.encode(target);
      assertThat(SymlinkFormat.decode(file)).isEqualTo(target);
      assertThat(SymlinkFormat.decode(Arrays.copyOf(file, file.length + 1))).isNull();
      file[random.nextInt(head + length)] ^= (byte) random.nextInt(1, 256);
      assertThat(SymlinkFormat.decode(file)).isNull();
    }
  }
}
