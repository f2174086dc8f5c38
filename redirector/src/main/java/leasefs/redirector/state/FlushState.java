package leasefs.redirector.state;

import leasefs.redirector.ShareException;
import org.jspecify.annotations.Nullable;

/** Where a file's unsent changes stand. An event that does not apply changes nothing. */
public sealed interface FlushState {
  /** The server has everything. */
  record Clean() implements FlushState {}

  /** Changes are being gathered, and only full requests go out. */
  record Dirty(boolean promised) implements FlushState {}

  /** All that is unsent goes out. */
  record Flushing(boolean promised) implements FlushState {}

  /**
   * The data cannot be delivered. It is saved locally once no request is under way.
   *
   * @param lasting whether the file's open descriptors may never write again
   */
  record Failed(boolean promised, ShareException cause, boolean lasting) implements FlushState {}

  /** The data is being written to the local disk. */
  record Saving(Failed failed) implements FlushState {}

  /** Whether some of it belongs to a call that has returned with success, so must not be lost. */
  default boolean promised() {
    return this instanceof Saving saving && saving.failed.promised;
  }

  /** Why the data will never be delivered, if so. */
  default @Nullable Failed failed() {
    return this instanceof Failed failed ? failed : null;
  }

  /**
   * A program changes the file.
   *
   * @param promise whether its call returns before the server has the change
   * @param backlog whether earlier bytes still wait to be sent, so that a flush goes on
   */
  default FlushState changed(boolean promise, boolean backlog) {
    boolean promised = promise || promised();
    Failed failed = failed();
    if (failed != null) {
      return with(new Failed(promised, failed.cause, failed.lasting));
    }
    return this instanceof Flushing && backlog ? new Flushing(promised) : new Dirty(promised);
  }

  /** The timer, a break or the last close asks for all of it to be sent. */
  default FlushState hurried() {
    return this instanceof Dirty dirty ? new Flushing(dirty.promised) : this;
  }

  /** Nothing is left to send. */
  default FlushState delivered() {
    return failed() == null ? new Clean() : this;
  }

  /** The server refuses the data, or another client's work is in its way. The first cause stays. */
  default FlushState refused(ShareException cause, boolean lasting) {
    Failed first = failed();
    return first == null
        ? new Failed(promised(), cause, lasting)
        : with(new Failed(first.promised, first.cause, lasting || first.lasting));
  }

  /** No request is under way, and the journal is at rest. */
  default FlushState quiet() {
    return this instanceof Failed failed ? new Saving(failed) : this;
  }

  /** The data is on the local disk, or that has failed too. */
  default FlushState saved() {
    return this instanceof Saving ? new Clean() : this;
  }

  private FlushState with(Failed failed) {
    return this instanceof Saving ? new Saving(failed) : failed;
  }
}
