package leasefs.simulator.record;

import java.util.ArrayList;
import java.util.List;
import leasefs.simulator.plan.OpenFlags;
import leasefs.simulator.runtime.Scheduler;

/** One descriptor of a program, from its open to its release. */
public final class OpenLife {
  public final Act open;

  /** The file on the server that the open reached. */
  public final FilePast file;

  public final List<Act> acts = new ArrayList<>();

  /** When the kernel's release returned. */
  public long released = Scheduler.FOREVER;

  public OpenLife(Act open, FilePast file) {
    this.open = open;
    this.file = file;
  }

  public boolean writes() {
    return open.step.opensWith(OpenFlags.WRITE);
  }
}
