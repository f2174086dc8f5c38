package leasefs.redirector.wire;

import leasefs.redirector.Rights;
import leasefs.redirector.ShareException;

/**
 * What a {@link Connection} reports unasked. Calls come on its reader thread, in wire order with
 * the completion of replies, and must not block.
 */
public interface Events {
  void leaseBroken(LeaseBreak b);

  void oplockBroken(HandleId handle, Rights to);

  /** Called once, before the outstanding requests fail; not called for {@link Connection#close}. */
  void lost(ShareException cause);
}
