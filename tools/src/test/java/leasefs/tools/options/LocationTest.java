package leasefs.tools.options;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import leasefs.redirector.ShareAddress;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

final class LocationTest {
  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          //nas/work                     | nas        | 445  | work    | ''
          //nas/work/                    | nas        | 445  | work    | ''
          //nas/My Work/a//b c           | nas        | 445  | My Work | a/b c
          //nas/100%25/me@home           | nas        | 445  | 100%25  | me@home
          \\\\nas\\c$\\a\\b              | nas        | 445  | c$      | a/b
          //10.0.0.1:4445/work           | 10.0.0.1   | 4445 | work    | ''
          //fd00::5/work                 | fd00::5    | 445  | work    | ''
          //fe80::1%eth0/work            | fe80::1%eth0 | 445 | work   | ''
          //[::1]:4445/work              | ::1        | 4445 | work    | ''
          smb://[fe80::1%25eth0]/work    | fe80::1%eth0 | 445 | work   | ''
          SMB://u@nas:1/My%20W%C3%B6rk/c++ | nas      | 1    | My Wörk | c++
          smb://nas/My Work/100%         | nas        | 445  | My Work | 100%
          """)
  void readsEveryFormOfAddress(String text, String host, int port, String share, String folder)
      throws UsageException {
    assertThat(Location.parse(text).address())
        .isEqualTo(new ShareAddress(host, port, share, folder));
  }

  @Test
  void readsTheAccountInAUrl() throws UsageException {
    assertThat(Location.parse("smb://OFFICE;user:p@ss:w%2Frd@nas/work").account())
        .isEqualTo(new LoginParts("user", "OFFICE", "p@ss:w/rd", null));
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "",
        "nas/work",
        "nas:/work",
        "/mnt/work",
        "//nas",
        "//nas/",
        "\\naswork",
        "//nas:0/work",
        "//nas:99999/work",
        "//nas/work/../other",
        "smb://nas/a%2Fb",
        "smb://user:secret/x@nas/work",
        "smb://user:secret@nas"
      })
  void refusesABadAddressWithoutRepeatingIt(String text) {
    assertThatThrownBy(() -> Location.parse(text))
        .isInstanceOf(UsageException.class)
        .hasMessageNotContaining("secret");
  }
}
