package leasefs.fuse;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

final class LayoutTest {
  @ParameterizedTest
  @CsvSource({
    "3.10.3, 5",
    "3.14.0, 5",
    "3.14.1, 6",
    "3.16.2, 6",
    "3.17.1-rc0, 5",
    "3.15.0, 6",
    "3.18.2, 5",
    "3.19-rc1, 5",
    "3.100.0, 5",
    "4.0.0, 5"
  })
  void theVersionChoosesTheBits(String version, int flockRelease) {
    assertThat(Layout.of(version)).isEqualTo(new Layout(1 << flockRelease, 2 << flockRelease));
  }

  @ParameterizedTest
  @ValueSource(strings = {"3.9.0", "2.99.0", "3", "3.1234567890123", ""})
  void anUnknownVersionIsRefused(String version) {
    assertThatThrownBy(() -> Layout.of(version)).hasMessageContaining("is unknown");
  }
}
