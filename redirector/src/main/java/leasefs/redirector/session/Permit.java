package leasefs.redirector.session;

/** A lock, or the like, that is held until this is closed. */
public interface Permit extends AutoCloseable {
  @Override
  void close();
}
