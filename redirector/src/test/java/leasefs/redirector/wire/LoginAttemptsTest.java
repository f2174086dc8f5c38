package leasefs.redirector.wire;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.List;
import leasefs.redirector.Errno;
import leasefs.redirector.Login;
import leasefs.redirector.PasswordSource;
import leasefs.redirector.ShareException;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

final class LoginAttemptsTest {
  private final LoginAttempts attempts =
      new LoginAttempts(new Login.Password("user", "", "old", () -> this.offer));
  private PasswordSource.Offer offer;
  private int saves;
  private String valid = "old";
  private ShareException obstacle;
  private String outcome;

  @BeforeEach
  void mount() {
    save("old");
    assertThat(connect()).containsExactly("old");
  }

  @Test
  void aRefusedPasswordIsSentOnce() {
    valid = "new";
    assertThat(connect()).containsExactly("old");
    assertThat(connect()).isEmpty();
    assertThat(outcome).isEqualTo("wrong; it is not tried again until /file changes");
    assertThat(attempts.haveChanged()).isFalse();
    assertThat(attempts.isRefused()).isTrue();
  }

  @Test
  void aChangeOfTheSourceSendsOnlyWhatIsNew() {
    valid = "new";
    assertThat(connect()).containsExactly("old");
    save("old", "mistyped");
    assertThat(attempts.haveChanged()).isTrue();
    assertThat(connect()).containsExactly("mistyped");
    save("old", "new");
    assertThat(attempts.haveChanged()).isTrue();
    assertThat(attempts.isRefused()).isFalse();
    assertThat(connect()).containsExactly("new");
    assertThat(connect()).containsExactly("new");
  }

  @Test
  void savingTheSamePasswordAgainSendsItOnceMore() {
    valid = "new";
    assertThat(connect()).containsExactly("old");
    save("old");
    assertThat(attempts.haveChanged()).isTrue();
    assertThat(connect()).containsExactly("old");
    assertThat(connect()).isEmpty();
  }

  @Test
  void twoPasswordsTakeTurnsForAsLongAsOneWorks() {
    save("old", "new");
    valid = "new";
    assertThat(connect()).containsExactly("old", "new");
    valid = "old";
    assertThat(connect()).containsExactly("new", "old");
    valid = "third";
    assertThat(connect()).containsExactly("old", "new");
    assertThat(connect()).isEmpty();
  }

  @Test
  void anOutageOrALockedAccountUsesNoPasswordUp() {
    save("old", "new");
    obstacle = new LoginRefusedException("locked", false);
    assertThat(connect()).containsExactly("old");
    assertThat(attempts.isRefused()).isTrue();
    assertThat(attempts.haveChanged()).isFalse();
    obstacle = new ShareException(Errno.EHOSTDOWN, "gone");
    assertThat(connect()).containsExactly("old");
    assertThat(attempts.isRefused()).isFalse();
  }

  private void save(String... passwords) {
    offer = new PasswordSource.Offer(List.of(passwords), ++saves, "/file");
  }

  /** Returns the passwords that the server saw. */
  private List<String> connect() {
    List<String> sent = new ArrayList<>();
    try {
      outcome =
          attempts.run(
              login -> {
                String password = ((Login.Password) login).password();
                sent.add(password);
                if (obstacle != null || !password.equals(valid)) {
                  throw obstacle == null ? new LoginRefusedException("wrong", true) : obstacle;
                }
                return "connected";
              });
    } catch (ShareException e) {
      outcome = e.getMessage();
    }
    return sent;
  }
}
