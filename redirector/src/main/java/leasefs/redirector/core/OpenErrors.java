package leasefs.redirector.core;

import leasefs.redirector.Errno;
import leasefs.redirector.ShareException;
import org.jspecify.annotations.Nullable;

/** The failures that one open of a file has yet to hear of. Guarded by the node's monitor. */
final class OpenErrors {
  private final RemoteNode node;
  private final Salvage salvage;
  private final boolean writes;

  /** A failed write-back. The next write reports it, and every close until an fsync has. */
  private @Nullable ShareException failure;

  private boolean writeWasTold;
  private boolean closeWasTold;
  private boolean failedForGood;

  /** Why nothing may be done through this open any more. */
  private @Nullable ShareException ended;

  OpenErrors(RemoteFile file, boolean writes) {
    this.node = file.node;
    this.salvage = file.writeBack.salvage;
    this.writes = writes;
    failure = writes ? salvage.takeUnreported() : null;
  }

  void fail(ShareException cause, boolean forGood) {
    failure = failedForGood ? failure : cause;
    writeWasTold = false;
    closeWasTold = false;
    failedForGood |= forGood;
  }

  /** Fails all further I/O, because a lock is lost or the share is unmounted. */
  void end(ShareException cause) {
    ended = ended == null ? cause : ended;
  }

  /** Takes the monitor itself. */
  void checkRead() throws ShareException {
    synchronized (node) {
      if (ended != null) {
        throw ended;
      }
    }
  }

  void checkWrite() throws ShareException {
    checkIntact();
    if (failure != null && !writeWasTold) {
      writeWasTold = true;
      throw failure;
    }
  }

  /** Fails unless it may change the file. A conflict or a lost lock ends that for good. */
  void checkIntact() throws ShareException {
    checkRead();
    if (!writes) {
      throw new ShareException(Errno.EBADF, node.path() + " is not open for writing");
    }
    if (failure != null && failedForGood) {
      throw failure;
    }
  }

  /** Tells a close or an fsync. Takes the monitor itself. */
  void report(boolean clear) throws ShareException {
    synchronized (node) {
      ShareException told = failure;
      closeWasTold = true;
      if (clear && !failedForGood) {
        failure = null;
      }
      if (told != null) {
        throw told;
      }
      checkRead();
    }
  }

  /**
   * What a failed call reports. Lost data or a lost lock matters more than the obstacle that the
   * call met, such as the file being gone. Takes the monitor itself.
   */
  ShareException gravest(ShareException met) {
    synchronized (node) {
      if (ended != null) {
        return ended;
      }
      ShareException lasting = failedForGood ? failure : salvage.lastingCause();
      return writes && lasting != null ? lasting : met;
    }
  }

  /** Passes on a failure that the program has closed its file without hearing. */
  void closed() {
    if (failure != null && !closeWasTold) {
      salvage.unheard(failure);
    }
  }
}
