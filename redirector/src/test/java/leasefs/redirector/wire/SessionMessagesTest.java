package leasefs.redirector.wire;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

final class SessionMessagesTest {
  @ParameterizedTest(name = "{0}")
  @CsvSource({
    "read and execute,  0x001200A9, true",
    "Samba's read only, 0x001F00A9, true",
    "change,            0x001301BF, false",
    "full control,      0x001F01FF, false",
    "append,            0x001200AD, false",
    "generic all,       0x10000001, false",
    "no answer,         0,          false"
  })
  void aShareIsReadOnlyIfItsMaximalAccessChangesNothing(String name, int access, boolean readOnly) {
    assertThat(SessionMessages.isReadOnly(access)).isEqualTo(readOnly);
  }
}
