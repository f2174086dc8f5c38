package leasefs.e2e.names;

import leasefs.fixtures.Samba;

/** Directory leases and change notifications together. */
class CurrentSambaIT extends NameCaching {
  CurrentSambaIT() {
    super(Samba.builder().directoryLeases(), 3600);
  }
}
