package leasefs.simulator.run;

import java.util.List;
import java.util.concurrent.TimeUnit;
import leasefs.model.ServerDisk;
import leasefs.redirector.Errno;
import leasefs.simulator.plan.Knob;
import leasefs.simulator.plan.Op;
import leasefs.simulator.plan.PlanMaker;
import leasefs.simulator.plan.Step;
import leasefs.simulator.record.Act;
import leasefs.simulator.record.Cells;
import leasefs.simulator.record.MountLife;

/** A program on the server, which changes the disk behind the back of SMB. */
final class ServerProgram {
  private static final int FIRST_CELLS = 3;

  private final History history;
  private final ServerDisk disk;
  private final MountLife self = new MountLife(Step.SERVER, 0);

  ServerProgram(History history) {
    this.history = history;
    disk = history.site.disk();
  }

  void makeFirstFiles() {
    for (int i = 0; i < PlanMaker.INITIAL.size(); i++) {
      String path = PlanMaker.INITIAL.get(i);
      if ((history.plan.get(Knob.FILES) >> i & 1) != 0) {
        for (int end = path.indexOf('/'); end > 0; end = path.indexOf('/', end + 1)) {
          if (disk.stat(path.substring(0, end)).isEmpty()) {
            disk.createFolder(path.substring(0, end));
          }
        }
        take(Step.of(Step.SERVER, 0, Op.PUT, List.of(path), 0, FIRST_CELLS));
      }
    }
  }

  void take(Step step) {
    if (step.op() == Op.SLEEP) {
      history.scheduler.sleep(TimeUnit.MICROSECONDS.toNanos(step.get("us")));
      return;
    }
    Cells cells = history.chronicle.cells;
    Act act = new Act(step, self, history.scheduler.now());
    history.scheduler.note("server", step);
    history.chronicle.server.rememberTimes();
    try {
      switch (step.op()) {
        case PUT -> {
          long size = disk.stat(step.path()).map(ServerDisk.DiskStat::size).orElse(0L);
          act.at = act.at < 0 ? cells.count(size) : act.at;
          disk.write(step.path(), cells.bytes(act.at), history.chronicle.bytesFor(act));
        }
        case TRUNCATE -> disk.truncate(step.path(), cells.bytes(step.get("size")));
        case HOLD -> history.site.hold(step);
        case UNLINK -> disk.delete(step.path());
        case RENAME -> disk.rename(step.path(), step.lastPath());
        default -> throw new UnsupportedOperationException("not on the server: " + step);
      }
    } catch (IllegalArgumentException noSuchPath) {
      act.errno = Errno.ENOENT;
    }
    act.end = history.scheduler.now();
  }
}
