package leasefs.tools.options;

import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** The parts of a login that one source gave. */
record LoginParts(@Nullable String user, @Nullable String domain, @Nullable String password) {
  static final LoginParts NONE = new LoginParts(null, null, null);

  private static final Pattern QUALIFIED = Pattern.compile("([^\\\\/;]*)[\\\\/;]+(.*)");

  /** A domain in the name, as in {@code DOMAIN\\user}, wins over the separate one. */
  static LoginParts of(@Nullable String name, @Nullable String domain, @Nullable String password) {
    Matcher qualified = QUALIFIED.matcher(name == null ? "" : name);
    return qualified.matches()
        ? new LoginParts(qualified.group(2), qualified.group(1), password)
        : new LoginParts(name, domain, password);
  }

  /** Takes what this one lacks from the other. */
  LoginParts or(LoginParts other) {
    return new LoginParts(
        user == null ? other.user : user,
        domain == null ? other.domain : domain,
        password == null ? other.password : password);
  }

  @Override
  public String toString() {
    return String.valueOf(user);
  }
}
