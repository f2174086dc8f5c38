package leasefs.tools.options;

import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The parts of a login that one source gave. The second password is for when the first fails. */
record LoginParts(
    @Nullable String user,
    @Nullable String domain,
    @Nullable String password,
    @Nullable String second) {
  static final LoginParts NONE = new LoginParts(null, null, null, null);

  private static final Pattern QUALIFIED = Pattern.compile("([^\\\\/;]*)[\\\\/;]+(.*)");

  /** A domain in the name, as in {@code DOMAIN\\user}, wins over the separate one. */
  static LoginParts of(@Nullable String name, @Nullable String domain, @Nullable String password) {
    Matcher qualified = QUALIFIED.matcher(name == null ? "" : name);
    return qualified.matches()
        ? new LoginParts(qualified.group(2), qualified.group(1), password, null)
        : new LoginParts(name, domain, password, null);
  }

  /** An empty second password is none, as in mount.cifs. */
  LoginParts withSecond(@Nullable String other) {
    return new LoginParts(user, domain, password, other == null || other.isEmpty() ? null : other);
  }

  List<String> passwords() {
    return Stream.concat(Stream.ofNullable(password), Stream.ofNullable(second)).toList();
  }

  /** Takes what this one lacks from the other. */
  LoginParts or(LoginParts other) {
    return new LoginParts(
        user == null ? other.user : user,
        domain == null ? other.domain : domain,
        password == null ? other.password : password,
        second == null ? other.second : second);
  }

  @Override
  public String toString() {
    return String.valueOf(user);
  }
}
