package leasefs.simulator.run;

import leasefs.simulator.runtime.Machine;
import leasefs.simulator.record.MountLife;
import leasefs.redirector.Share;
import leasefs.simulator.kernel.Syscalls;
/** A mount that is up, as its programs see it. */
record Mounting(MountLife life, Machine machine, Share share, Syscalls kernel) {}
