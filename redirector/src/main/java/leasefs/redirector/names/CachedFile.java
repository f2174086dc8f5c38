package leasefs.redirector.names;

import leasefs.redirector.Attributes;
import leasefs.redirector.Rights;
import leasefs.redirector.ShareException;
import leasefs.redirector.journal.Expected;
import leasefs.redirector.session.Call;
import leasefs.redirector.state.Lease;
import leasefs.redirector.wire.FileInfo;
import org.jspecify.annotations.Nullable;

/**
 * What the names need to know of a file that we hold something of. The packages that keep its
 * handle and its data implement this. The defaults describe a file of which we hold nothing.
 */
public interface CachedFile {
  CachedFile NONE = new CachedFile() {};

  /** The lease of its handle, if it has one. */
  default @Nullable Lease lease() {
    return null;
  }

  /** The rights that its caches rest on. */
  default Rights rights() {
    return Rights.NONE;
  }

  /** Whether its handle's connection has died, and its caches are yet to be dropped for that. */
  default boolean isCutOff() {
    return false;
  }

  /** See {@link Attributes#generation}. */
  default long generation() {
    return 0;
  }

  default boolean isOpen() {
    return false;
  }

  /** Whether the server's copy is not yet what programs see. */
  default boolean isPending() {
    return false;
  }

  /** When a change of ours was last sent or answered. */
  default long lastSentAt() {
    return 0;
  }

  /** What the server's copy can look like, while a change of ours is pending. */
  default @Nullable Expected expected() {
    return null;
  }

  default int sillyNames() {
    return 0;
  }

  /** The server has described it through our handle, with nothing of ours pending. */
  default void observed(FileInfo info, long askedAt) {}

  /** Closes its handle now, or as soon as no program uses it. */
  default void evict() {}

  /** Asks for the attributes through the handle. Returns false if the file is not held open. */
  default boolean refresh(Call call) throws ShareException {
    return false;
  }
}
