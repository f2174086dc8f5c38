package leasefs.simulator.record;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import leasefs.model.ServerDisk;
import leasefs.model.ServerEvent;
import leasefs.simulator.plan.Step;
import leasefs.simulator.record.FilePast.Cause;
import leasefs.simulator.record.NameChange.Binding;
import leasefs.simulator.record.NameChange.Kind;
import leasefs.simulator.record.NameChange.Spot;

/** Follows the server's events, and keeps every state that its disk has had. */
public final class ServerPast {
  /** A break that its client never answered. */
  public record Unanswered(long time, int client, FilePast file) {}

  // [MS-ERREF] 2.3.1
  private static final int DISK_FULL = 0xC000007F;
  private static final int INSUFFICIENT_RESOURCES = 0xC000009A;
  private static final int TOO_MANY_OPENED_FILES = 0xC000011F;

  public final FilePast root;
  public final List<NameChange> nameChanges = new ArrayList<>();
  public final List<Unanswered> unanswered = new ArrayList<>();

  /** Whether the server ever had no handle to spare. */
  public boolean refusedHandles;

  private final Cells cells;
  private final ServerDisk disk;
  private final Map<Long, FilePast> files = new TreeMap<>();
  private final Map<Long, FilePast.Use> handles = new HashMap<>();

  /** The last time that each file was seen with before a change by a program on the server. */
  private final Map<Long, Long> timesBefore = new HashMap<>();

  private record ServerLock(FilePast file, int client, long handle, Span bytes) {}

  private final List<ServerLock> locks = new ArrayList<>();
  private boolean justRemoved;

  public ServerPast(Cells cells, ServerDisk disk) {
    this.cells = cells;
    this.disk = disk;
    ServerDisk.DiskStat top = disk.stat("").orElseThrow();
    root = new FilePast(top.serial(), top.fileId(), true);
    files.put(root.serial, root);
  }

  public Collection<FilePast> files() {
    return files.values();
  }

  /** Call it before each change by a program on the server. */
  public void rememberTimes() {
    disk.walk().forEach(stat -> timesBefore.put(stat.serial(), stat.modified()));
  }

  /** Takes in a request that failed. */
  public void refused(long time, int client, ServerEvent.Served served) {
    refusedHandles |=
        served.status() == TOO_MANY_OPENED_FILES || served.status() == INSUFFICIENT_RESOURCES;
    FilePast file = files.get(served.serial());
    if (file != null && served.status() == DISK_FULL && served.command().equals("FLUSH")) {
      file.failedFlushes.add(new FilePast.FailedFlush(time, client));
    }
  }

  public void observe(long time, int client, ServerEvent event) {
    if (event instanceof ServerEvent.FileCreated created) {
      long fileId = disk.stat(created.path()).orElseThrow().fileId();
      FilePast made = new FilePast(created.serial(), fileId, created.folder());
      files.put(made.serial, made);
      made.versions.add(
          new FilePast.Version(time, client, Cause.CREATED, 0, 0, Content.EMPTY, true, true));
      add(new NameChange(time, client, Kind.CREATED, made, null, spot(created.path())));
      return;
    }
    FilePast file = files.get(event.serial());
    if (file != null) {
      observeNames(time, client, file, event);
      observeData(time, client, file, event);
      observeHandles(time, client, file, event);
      observeLocks(time, client, file, event);
    }
  }

  private void observeNames(long time, int client, FilePast file, ServerEvent event) {
    if (event instanceof ServerEvent.NameLinked linked) {
      add(new NameChange(time, client, Kind.LINKED, file, null, spot(linked.path())));
    } else if (event instanceof ServerEvent.NameMoved moved) {
      Spot to = spot(moved.to());
      if (justRemoved && to.equals(nameChanges.get(nameChanges.size() - 1).from())) {
        // The two events are one step, so the name never was missing.
        bindings(to).remove(bindings(to).size() - 1);
      }
      add(new NameChange(time, client, Kind.MOVED, file, spot(moved.from()), to));
    } else if (event instanceof ServerEvent.DeleteRequested doomed) {
      add(new NameChange(time, client, Kind.DELETE_REQUESTED, file, spot(doomed.path()), null));
    } else if (event instanceof ServerEvent.NameRemoved removed) {
      add(new NameChange(time, client, Kind.REMOVED, file, spot(removed.path()), null));
    }
    justRemoved = event instanceof ServerEvent.NameRemoved;
  }

  private void observeData(long time, int client, FilePast file, ServerEvent event) {
    if (event instanceof ServerEvent.DataWritten written) {
      int[] tags = cells.decode(written.data());
      int from = (int) (written.offset() / cells.size());
      if (cells.count(written.offset()) == Cells.TORN) {
        Arrays.fill(tags, Cells.TORN);
      }
      Content after = file.before(time).with(from, tags);
      addVersion(time, client, file, Cause.WRITTEN, from, from + tags.length, after);
    } else if (event instanceof ServerEvent.SizeSet set) {
      int size = (int) (set.size() / cells.size());
      Content after = file.before(time).resized(size);
      addVersion(time, client, file, Cause.RESIZED, size, Integer.MAX_VALUE, after);
    } else if (event instanceof ServerEvent.DataReverted) {
      byte[] bytes = disk.read(file.serial).orElse(new byte[0]);
      Content after = new Content(cells.decode(ByteBuffer.wrap(bytes)));
      addVersion(time, client, file, Cause.REVERTED, 0, Integer.MAX_VALUE, after);
    } else if (event instanceof ServerEvent.DataFlushed) {
      file.flushes.add(time);
    } else if (event instanceof ServerEvent.MetadataSet) {
      stat(file)
          .map(now -> new FilePast.Stamping(time, client, now.modified(), now.readOnly()))
          .ifPresent(file.stampings::add);
    }
  }

  private void observeHandles(long time, int client, FilePast file, ServerEvent event) {
    if (event instanceof ServerEvent.HandleOpened opened && (opened.reads() || opened.writes())) {
      FilePast.Use use = new FilePast.Use(client, time, opened.writes());
      file.uses.add(use);
      handles.put(opened.handle(), use);
    } else if (event instanceof ServerEvent.HandleClosed closed) {
      Optional.ofNullable(handles.remove(closed.handle())).ifPresent(use -> use.closed = time);
    } else if (event instanceof ServerEvent.BreakAnswered answer && !answer.accepted()) {
      file.refusedAcks.add(new FilePast.RefusedAck(time, client));
    } else if (event instanceof ServerEvent.BreakTimedOut) {
      unanswered.add(new Unanswered(time, client, file));
    }
  }

  private void observeLocks(long time, int client, FilePast file, ServerEvent event) {
    if (event instanceof ServerEvent.RangeLocked lock) {
      Span bytes = new Span(lock.offset(), lock.offset() + lock.length() - 1);
      locks.add(new ServerLock(file, client, lock.handle(), bytes));
    } else if (event instanceof ServerEvent.RangeUnlocked gone) {
      Span bytes = new Span(gone.offset(), gone.offset() + gone.length() - 1);
      locks.stream()
          .filter(lock -> lock.handle == gone.handle() && lock.bytes.equals(bytes))
          .findFirst()
          .ifPresent(locks::remove);
    } else if (event instanceof ServerEvent.BreakAnswered answer && !answer.kept().contains("W")) {
      List<Span> locked =
          locks.stream()
              .filter(lock -> lock.file.equals(file) && lock.client == client)
              .map(ServerLock::bytes)
              .toList();
      file.yieldings.add(new FilePast.Yielding(time, client, locked));
    }
  }

  private void addVersion(
      long time, int client, FilePast file, Cause cause, int from, int to, Content after) {
    boolean retimed =
        client != Step.SERVER
            || stat(file)
                .filter(now -> now.modified() != timesBefore.getOrDefault(file.serial, 0L))
                .isPresent();
    boolean noticeable = retimed || after.size() != file.before(time).size();
    file.versions.add(
        new FilePast.Version(time, client, cause, from, to, after, noticeable, retimed));
  }

  private Optional<ServerDisk.DiskStat> stat(FilePast file) {
    return disk.walk().stream().filter(stat -> stat.serial() == file.serial).findFirst();
  }

  private void add(NameChange change) {
    nameChanges.add(change);
    boolean wasPending = false;
    if (change.from() != null) {
      Binding last = bindings(change.from()).get(bindings(change.from()).size() - 1);
      wasPending = last.deletePending();
      boolean pending = change.kind() == Kind.DELETE_REQUESTED;
      if (pending && !last.file().equals(change.file())) {
        // The handle's file has lost the name already, so the request does not touch that.
        return;
      }
      FilePast left = pending ? change.file() : FilePast.MISSING;
      bindings(change.from()).add(new Binding(change.time(), change.client(), left, pending));
    }
    if (change.to() != null) {
      bindings(change.to())
          .add(new Binding(change.time(), change.client(), change.file(), wasPending));
    }
  }

  private Spot spot(String path) {
    int slash = path.lastIndexOf('/');
    FilePast folder = root;
    if (slash >= 0) {
      List<Binding> past = bindings(spot(path.substring(0, slash)));
      folder = past.get(past.size() - 1).file();
    }
    return new Spot(folder, path.substring(slash + 1));
  }

  private static List<Binding> bindings(Spot spot) {
    return spot.folder()
        .entries
        .computeIfAbsent(
            spot.name(),
            name -> new ArrayList<>(List.of(new Binding(0, Step.SERVER, FilePast.MISSING, false))));
  }
}
