package leasefs.redirector.wire;

import static java.util.Objects.requireNonNull;

import java.util.HashSet;
import java.util.Set;
import leasefs.redirector.Login;
import leasefs.redirector.PasswordSource;
import leasefs.redirector.ShareException;
import org.jspecify.annotations.Nullable;

/**
 * Decides what each connection of a mount logs in with. A few wrong passwords lock an account, so
 * one that was refused is not sent again until another has worked or its source has been touched.
 * For one thread at a time, but any may call {@link #isRefused}.
 */
public final class LoginAttempts {
  /** One connection's login. */
  public interface Attempt<T> {
    T run(Login login) throws ShareException;
  }

  /** Never more than the source's passwords and the one that worked last. */
  private final Set<String> refusedPasswords = new HashSet<>();

  /** The one that worked last, or else the first. */
  private Login login;

  private boolean hasWorked;
  private @Nullable LoginRefusedException lastBadPassword;

  /** The version of the passwords or tickets that the refusal is about. */
  private @Nullable Object version;

  private volatile @Nullable LoginRefusedException refusal;

  public LoginAttempts(Login login) {
    this.login = login;
  }

  /** Tries what is worth trying, which may be nothing. */
  public <T> T run(Attempt<T> attempt) throws ShareException {
    try {
      if (login instanceof Login.Password account) {
        return withPasswords(account, attempt);
      }
      version = ticketVersion();
      return once(login, attempt);
    } catch (LoginRefusedException e) {
      refusal = e;
      throw e;
    } catch (ShareException e) {
      refusal = null;
      throw e;
    }
  }

  /** Takes note of a password that was refused when this connection's session expired. */
  public void lost(Connection connection) {
    LoginRefusedException cause = connection.refusal();
    if (cause != null && cause.badPassword && login instanceof Login.Password account) {
      refusedPasswords.add(account.password());
      lastBadPassword = cause;
    }
  }

  /** Whether the last attempt's login was refused, and nothing has changed since. */
  public boolean isRefused() {
    return refusal != null;
  }

  /** After a refusal, looks whether the passwords or tickets have changed. That lifts it. */
  public boolean haveChanged() {
    Object now;
    if (login instanceof Login.Password account) {
      PasswordSource.Offer offer = account.source().read();
      now = offer.version();
      // Saving the same passwords again is how a user says that the server takes them now.
      if (!now.equals(version) && refusedPasswords.containsAll(offer.passwords())) {
        offer.passwords().forEach(refusedPasswords::remove);
      }
    } else {
      now = ticketVersion();
    }
    boolean changed = !now.equals(version);
    if (changed) {
      version = now;
      refusal = null;
    }
    return changed;
  }

  /**
   * The source is read only once the password that worked has failed, for it may hang or be gone.
   */
  private <T> T withPasswords(Login.Password account, Attempt<T> attempt) throws ShareException {
    T result = unlessRefused(account, attempt);
    if (result != null) {
      return result;
    }
    PasswordSource.Offer offer = account.source().read();
    version = offer.version();
    refusedPasswords.removeIf(
        old -> !old.equals(account.password()) && !offer.passwords().contains(old));
    for (String password : offer.passwords()) {
      result = unlessRefused(account.with(password), attempt);
      if (result != null) {
        return result;
      }
    }
    throw withRemedy(requireNonNull(lastBadPassword), offer.file());
  }

  /** Returns null if the password is bad. */
  private <T> @Nullable T unlessRefused(Login.Password candidate, Attempt<T> attempt)
      throws ShareException {
    try {
      return refusedPasswords.contains(candidate.password()) ? null : once(candidate, attempt);
    } catch (LoginRefusedException e) {
      if (!e.badPassword) {
        // From then on, only haveChanged reads it, so that no change goes unnoticed.
        version = version == null ? candidate.source().read().version() : version;
        throw e;
      }
      refusedPasswords.add(candidate.password());
      lastBadPassword = e;
      return null;
    }
  }

  private <T> T once(Login candidate, Attempt<T> attempt) throws ShareException {
    T result = attempt.run(candidate);
    login = candidate;
    hasWorked = true;
    refusedPasswords.clear();
    version = null;
    refusal = null;
    return result;
  }

  private LoginRefusedException withRemedy(LoginRefusedException cause, String file) {
    String until = file.isEmpty() ? "you mount again" : file + " changes";
    return hasWorked
        ? new LoginRefusedException(
            cause.getMessage() + "; it is not tried again until " + until, true)
        : cause;
  }

  private Object ticketVersion() {
    return login instanceof Login.Kerberos kerberos ? TicketCache.of(kerberos).version() : "";
  }
}
