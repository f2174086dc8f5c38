package leasefs.redirector.core;

/** Something that is held until it is closed. */
interface Pass extends AutoCloseable {
  @Override
  void close();
}
