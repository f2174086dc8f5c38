package leasefs.simulator.run;

import leasefs.redirector.Share;
import leasefs.simulator.kernel.Syscalls;
import leasefs.simulator.record.MountLife;
import leasefs.simulator.runtime.Machine;

/** A mount that is up, as its programs see it. */
record Mounting(MountLife life, Machine machine, Share share, Syscalls kernel) {}
