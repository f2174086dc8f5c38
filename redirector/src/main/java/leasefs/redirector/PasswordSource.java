package leasefs.redirector;

import java.util.List;

/** Where an account's passwords come from once the server has refused one. */
public interface PasswordSource {
  /** Knows no other password. */
  PasswordSource NONE = () -> new Offer(List.of(), "", "");

  /**
   * What the source holds at one moment.
   *
   * @param passwords in the order in which to try them
   * @param version equal for as long as nobody touches the source
   * @param file where the user can correct the password, or empty
   */
  record Offer(List<String> passwords, Object version, String file) {
    @Override
    public String toString() {
      return passwords.size() + " passwords";
    }
  }

  /** Reads it anew. A source that cannot be read repeats its last offer. */
  Offer read();
}
