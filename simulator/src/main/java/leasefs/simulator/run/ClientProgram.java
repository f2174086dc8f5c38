package leasefs.simulator.run;

import static java.util.Objects.requireNonNull;

import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;
import leasefs.redirector.Caller;
import leasefs.redirector.Changes;
import leasefs.redirector.Errno;
import leasefs.redirector.FileLock;
import leasefs.redirector.OpenFile;
import leasefs.redirector.ShareException;
import leasefs.simulator.kernel.KernelFile;
import leasefs.simulator.kernel.Syscalls;
import leasefs.simulator.plan.Op;
import leasefs.simulator.plan.Step;
import leasefs.simulator.record.Act;
import leasefs.simulator.record.Cells;
import leasefs.simulator.record.Chronicle;
import leasefs.simulator.record.FilePast;
import leasefs.simulator.record.OpenLife;
import leasefs.simulator.runtime.Scheduler;
import leasefs.simulator.runtime.SimulatedEnv;
import org.jspecify.annotations.Nullable;

/** Takes one program's steps, and records each call. After a crash it goes on with the next. */
final class ClientProgram {
  private static final int DESCRIPTORS = 3;

  /** A touch sets a time so many seconds after 1970, plus the number of its call. */
  private static final long TOUCH_SECONDS = 1_000_000_000;

  /** A descriptor. Each is a lock owner of its own. */
  private static final class Slot {
    final KernelFile file;
    final @Nullable OpenLife life;
    final long owner;
    boolean flocked;
    boolean sharesFlock;

    Slot(KernelFile file, @Nullable OpenLife life, long owner) {
      this.file = file;
      this.life = life;
      this.owner = owner;
    }
  }

  private final History history;
  private final ClientHost host;
  private final Scheduler scheduler;
  private final Chronicle chronicle;
  private final Cells cells;
  private final int number;
  private final Deque<Step> steps;
  private final Map<Integer, Slot> slots = new HashMap<>();
  private @Nullable Act current;
  private boolean signalled;
  private boolean done;

  ClientProgram(History history, ClientHost host, int number, List<Step> steps) {
    this.history = history;
    this.host = host;
    this.number = number;
    this.steps = new ArrayDeque<>(steps);
    scheduler = history.scheduler;
    chronicle = history.chronicle;
    cells = chronicle.cells;
  }

  boolean isDone() {
    return done;
  }

  void start(Mounting mount) {
    mount.machine().start("program " + number, () -> run(mount));
  }

  void crashed() {
    if (current != null) {
      current.crashed = true;
      current.errno = Errno.EINTR;
      current.message = "the mount crashed";
      current.end = scheduler.now();
      current = null;
    }
    slots.clear();
  }

  private void run(Mounting mount) {
    try {
      Caller.watch(() -> current != null && current.signalled);
      while (!steps.isEmpty()) {
        scheduler.point();
        take(mount, steps.remove());
      }
      for (int fd = 0; fd < DESCRIPTORS; fd++) {
        close(mount, fd);
      }
      done = true;
      history.progress.wakeAll();
    } finally {
      Caller.watch(() -> false);
    }
  }

  private void take(Mounting mount, Step step) {
    long nanos = TimeUnit.MILLISECONDS.toNanos(step.get("ms"));
    switch (step.op()) {
      case SLEEP -> scheduler.sleep(TimeUnit.MICROSECONDS.toNanos(step.get("us")));
      case AWAIT_OUTAGE -> history.site.nextOutage.await(nanos);
      case SIGNAL -> signalled = true;
      case SERVER_DISK_FULL -> history.site.fillDisk(nanos);
      case LOCAL_DISK_FULL -> host.fillDisk(nanos);
      case FAIL_FLUSH -> history.site.failNextFlush();
      case REFUSE_ACK -> history.site.refuseNextAck();
      case OPEN -> {
        close(mount, step.get("fd"));
        call(mount, step, null);
        Slot slot = slots.get(step.get("fd"));
        if (slot != null && slot.life == null) {
          // The oracle could not tell which of two files with one id its calls mean.
          close(mount, step.get("fd"));
        }
      }
      default -> {
        Slot slot = step.has("fd") ? slots.get(step.get("fd")) : null;
        if (step.op().isTimedFault()) {
          history.site.route(host.client).arm(step);
        } else if (!step.has("fd") || (slot != null && isAllowed(step, slot))) {
          call(mount, step, slot);
        }
      }
    }
  }

  /** Leaves out what the kernel would refuse with EBADF. */
  private boolean isAllowed(Step step, Slot slot) {
    boolean writes = slot.life != null && slot.life.writes();
    return switch (step.op()) {
      case WRITE, APPEND, FTRUNCATE, FALLOCATE, PUNCH -> writes;
      case COPY -> writes && slots.containsKey(step.get("source"));
      case LOCK -> writes || step.get("exclusive") == 0;
      default -> true;
    };
  }

  private void close(Mounting mount, int fd) {
    take(mount, Step.of(host.client, number, Op.CLOSE, List.of(), fd));
  }

  private void call(Mounting mount, Step step, @Nullable Slot slot) {
    scheduler.point();
    Act act = new Act(step, mount.life(), scheduler.now());
    act.signalled = signalled;
    signalled = false;
    act.time = TimeUnit.SECONDS.toNanos(TOUCH_SECONDS + chronicle.acts.size());
    chronicle.acts.add(act);
    current = act;
    scheduler.note(scheduler.current(), step);
    try {
      if (slot == null) {
        onPath(mount, act);
      } else {
        act.through = slot.life;
        if (slot.life != null) {
          slot.life.acts.add(act);
        }
        onDescriptor(act, slot);
      }
    } catch (ShareException e) {
      scheduler.point();
      act.errno = e.errno();
      act.message = String.valueOf(e.getMessage());
    }
    scheduler.point();
    act.end = scheduler.now();
    current = null;
    scheduler.note(scheduler.current(), (Supplier<String>) () -> step + " -> " + act.outcome());
    if (slot != null && act.is(Op.CLOSE)) {
      slots.remove(step.get("fd"));
      host.release(() -> release(slot));
    }
  }

  private void release(Slot slot) {
    slot.file.release(slot.owner, slot.flocked);
    if (slot.life != null) {
      slot.life.released = scheduler.now();
    }
  }

  private void onPath(Mounting mount, Act act) throws ShareException {
    Step step = act.step;
    Syscalls kernel = mount.kernel();
    switch (step.op()) {
      case OPEN -> opened(act, kernel.open(step.path(), step.get("flags")));
      case STAT -> {
        Syscalls.Shown shown = kernel.stat(step.path());
        act.inodeSeen = shown.inode();
        act.sizeSeen = cells.count(shown.size());
      }
      case LIST -> act.namesSeen = kernel.list(step.path());
      case TRUNCATE ->
          kernel.change(step.path(), new Changes(bytes(act, "size"), null, null, null));
      case TOUCH -> kernel.change(step.path(), new Changes(null, null, act.time, null));
      case CHMOD ->
          kernel.change(step.path(), new Changes(null, null, null, step.get("readonly") != 0));
      case MKDIR -> kernel.makeFolder(step.path());
      case RMDIR, UNLINK -> kernel.remove(step.path(), act.is(Op.RMDIR));
      case RENAME -> kernel.rename(step.path(), step.lastPath(), step.get("replace") != 0);
      case LINK -> kernel.link(step.path(), step.lastPath());
      case SYNC -> mount.share().sync();
      case UNMOUNT -> {
        history.site.route(host.client).expectUnmount();
        mount.share().close();
      }
      default -> throw new UnsupportedOperationException("not on a client: " + step);
    }
  }

  private void opened(Act act, KernelFile file) {
    act.inodeSeen = file.inodeNumber();
    scheduler.point();
    Set<FilePast> reached = chronicle.filesReachedBy(act);
    if (reached.isEmpty()) {
      scheduler.fail("open without a handle", act + " gave id " + act.inodeSeen);
    } else if (reached.size() == 1) {
      act.through = new OpenLife(act, reached.iterator().next());
      chronicle.opens.add(act.through);
    }
    slots.put(act.step.get("fd"), new Slot(file, act.through, act.start));
  }

  private void onDescriptor(Act act, Slot slot) throws ShareException {
    KernelFile file = slot.file;
    long offset = bytes(act, "at");
    long length = bytes(act, "count");
    switch (act.step.op()) {
      case CLOSE -> file.flush(slot.owner);
      case READ -> act.tagsRead = cells.decode(file.read(offset, (int) length));
      case WRITE -> file.write(offset, chronicle.bytesFor(act));
      case APPEND -> act.at = cells.count(file.append(chronicle.bytesFor(act)));
      case FSYNC -> file.sync();
      case FTRUNCATE -> file.truncate(bytes(act, "size"));
      case FALLOCATE -> file.extend(bytes(act, "size"));
      case PUNCH -> file.punch(offset, length);
      case COPY -> {
        Slot source = requireNonNull(slots.get(act.step.get("source")));
        act.source = source.life;
        act.count = cells.count(file.copyFrom(source.file, bytes(act, "from"), offset, length));
      }
      case FSTAT -> {
        act.inodeSeen = file.inodeNumber();
        act.sizeSeen = cells.count(file.size());
      }
      case FTOUCH -> file.setModified(act.time);
      default -> onLocks(act, slot);
    }
  }

  private void onLocks(Act act, Slot slot) throws ShareException {
    OpenFile file = slot.file.passThrough();
    FileLock.Type type =
        act.is(Op.UNLOCK, Op.FUNLOCK)
            ? FileLock.Type.UNLOCK
            : act.step.get("exclusive") != 0 ? FileLock.Type.EXCLUSIVE : FileLock.Type.SHARED;
    long start = bytes(act, "at");
    FileLock lock = new FileLock(slot.owner, number + 1, type, start, start + bytes(act, "count"));
    if (act.is(Op.FLOCK, Op.FUNLOCK)) {
      if (type == FileLock.Type.EXCLUSIVE && slot.sharesFlock) {
        file.lock(FileLock.whole(slot.owner, number + 1, FileLock.Type.UNLOCK));
      }
      slot.flocked = true;
      slot.sharesFlock = type == FileLock.Type.SHARED;
      lock = FileLock.whole(slot.owner, number + 1, type);
    }
    if (act.is(Op.GETLK)) {
      act.lockSeen = file.conflict(lock) != null;
    } else if (act.step.get("ms") == 0) {
      file.lock(lock);
    } else {
      await(file.lockWhenFree(lock), TimeUnit.MILLISECONDS.toNanos(act.step.get("ms")));
    }
  }

  /** A wait that a signal ends has taken no lock, and is recorded as a refusal. */
  private void await(CompletableFuture<?> granted, long nanos) throws ShareException {
    if (!SimulatedEnv.await(scheduler, granted, nanos) && granted.cancel(false)) {
      throw new ShareException(Errno.EAGAIN, "a signal ended the wait");
    }
    // A grant that was under way can refuse to be cancelled.
    SimulatedEnv.await(scheduler, granted, Scheduler.FOREVER);
    try {
      granted.join();
    } catch (CompletionException e) {
      if (e.getCause() instanceof ShareException cause) {
        throw cause;
      }
      throw e;
    }
  }

  private long bytes(Act act, String label) {
    return cells.bytes(act.step.get(label));
  }
}
