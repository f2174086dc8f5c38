package leasefs.e2e.posix;

import leasefs.e2e.OnShare;
import leasefs.fixtures.Samba;

/** An oplock belongs to one handle, so each further open of ours breaks it. */
class PosixWithoutLeasesIT extends OnShare implements NameChecks, FileChecks {
  PosixWithoutLeasesIT() {
    super(Samba.builder().global("smb2 leases = no"), "");
  }
}
