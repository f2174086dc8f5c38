package leasefs.redirector.core;

import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicBoolean;
import leasefs.redirector.Errno;
import leasefs.redirector.Printable;
import leasefs.redirector.Rights;
import leasefs.redirector.ShareAddress;
import leasefs.redirector.ShareException;
import leasefs.redirector.wire.Create;
import leasefs.redirector.wire.FileInfo;
import leasefs.redirector.wire.HandleId;
import leasefs.redirector.wire.LeaseBreak;
import leasefs.redirector.wire.StatusException;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Starts a share, sees it through outages, and ends it. */
final class Lifecycle implements Link.Listener {
  private static final Logger LOG = LoggerFactory.getLogger(Lifecycle.class);
  private static final Duration SWEEP = Duration.ofSeconds(1);

  private final Volume volume;
  private final AtomicBoolean stopped = new AtomicBoolean();

  Lifecycle(Volume volume) {
    this.volume = volume;
  }

  /** Connects, and checks that the mounted folder is there. */
  void connect() throws ShareException {
    volume.link.start(this);
    Call call = Call.of(volume);
    RemoteNode root = volume.tree.root;
    ShareAddress address = volume.connect.address();
    try {
      long askedAt = volume.env.nanoTime();
      Create create = Create.of(address.folder(), Create.Access.ATTRIBUTES).folder();
      FileInfo info = call.retrying(c -> new Visit(c, create).finish(call)).info();
      root.fileId = info.fileId();
      root.adopt(info, askedAt, 0);
    } catch (ShareException e) {
      ShareException cause =
          e instanceof StatusException refusal
              ? Lookups.explain(volume, refusal, address.folder())
              : e;
      disconnect();
      throw Replies.isMissing(e)
          ? new ShareException(
              Errno.ENOENT, "the share has no folder " + address.folder() + "; check its spelling")
          : new ShareException(cause.errno(), "cannot open " + address + ": " + cause.getMessage());
    }
  }

  /** Delivers what an earlier mount left in the journal, and starts the background work. */
  void start() throws ShareException {
    try {
      if (!volume.options.readOnly()) {
        volume.journal.replay(data -> Delivery.deliver(volume, data, false));
      }
    } catch (IOException e) {
      disconnect();
      throw new ShareException(
          Errno.EIO, "cannot deliver the journal of an earlier mount: " + e.getMessage());
    }
    volume.watch.start();
    volume.workers.after(SWEEP, this::sweep);
  }

  private void sweep() {
    volume.workers.after(SWEEP, this::sweep);
    volume.files.sweep();
    volume.folderLeases.sweep();
    volume.watch.echoes.sweep();
    volume.watch.sweep();
    volume.tree.sweep();
  }

  @Override
  public void leaseBroken(LeaseBreak event) {
    volume.files.leaseBroken(event);
  }

  @Override
  public void oplockBroken(HandleId handle, Rights to) {
    volume.files.oplockBroken(handle, to);
  }

  @Override
  public void lost() {
    volume.trace(volume.tree.root, "connection lost; distrust the caches below");
    volume.files.linkLost();
    volume.files.forEach(RemoteFile::handle);
    volume.watch.echoes.clear();
    volume.folderLeases.release(volume.tree.root);
    volume.tree.expireAll();
    volume.workers.queue(volume::forceJournal);
  }

  @Override
  public List<String> foldersForReclaim() {
    List<String> folders = new ArrayList<>();
    volume.files.forEach(
        file -> {
          Place place = file.node.lastPlace();
          if (folders.isEmpty()
              && place != null
              && file.lapse != null
              && file.lapse.lease().keyed
              && file.lapse.reclaimableOn(volume.link.latest()) != null) {
            folders.add(volume.onShare(""));
            folders.add(volume.onShare(place.folder().path()));
          }
        });
    return folders;
  }

  @Override
  public void restored() {
    volume.files.forEach(Restorer::restoreSoon);
    volume.workers.run(volume.watch::start);
  }

  /** Delivers all data, flushes the files that we hold for writing, and closes parked handles. */
  void sync() throws ShareException {
    volume.files.forEach(file -> file.writeBack.pump.hurry());
    List<ShareException> failures = new ArrayList<>();
    Call call = Call.of(volume);
    for (RemoteFile file : volume.files.active()) {
      dropDataOfWriters(file);
      boolean writable;
      long before;
      synchronized (file.node) {
        writable = file.writeBack.isPending() || file.handles.meeting(Handles.Need.WRITE) != null;
        before = file.writeBack.salvage.failures();
      }
      if (writable) {
        file.writeBack.sync(call);
        call.progressed();
      }
      collectFailure(file, before, failures);
      file.parking.awaitRelease(call);
      try (Pass gate = file.gate.enter(call)) {
        file.closeUnlessOpen();
      }
    }
    volume.folderLeases.release(volume.tree.root);
    volume.files.awaitCloses(call);
    throwIfAny(failures);
  }

  /** Has the cache above hand over the pages that programs changed through a mapping. */
  private void dropDataOfWriters(RemoteFile file) {
    boolean written;
    synchronized (file.node) {
      written = file.hasWriters();
    }
    if (written) {
      volume.listener.dropData(file.node);
    }
  }

  /** Delivers or saves all data, and closes everything. */
  void stop() throws ShareException {
    if (!stopped.compareAndSet(false, true)) {
      return;
    }
    volume.closing = true;
    List<ShareException> failures = new ArrayList<>();
    Map<RemoteFile, Long> files = new LinkedHashMap<>();
    volume.files.forEach(
        file -> {
          file.opens.forEach(
              open -> open.errors.end(new ShareException(Errno.EIO, "the share is unmounted")));
          files.put(file, file.writeBack.salvage.failures());
          file.writeBack.pump.hurry();
        });
    Call call = Call.of(volume);
    try {
      for (RemoteFile file : files.keySet()) {
        release(call, file);
      }
      volume.folderLeases.release(volume.tree.root);
      volume.watch.stop();
      volume.files.awaitCloses(call);
    } catch (ShareException e) {
      LOG.warn("unmounting without the server: {}", Printable.of(e.getMessage() + ""));
    }
    volume.link.close();
    files.keySet().forEach(file -> file.writeBack.salvage.saveAtUnmount());
    files.forEach((file, before) -> collectFailure(file, before, failures));
    disconnect();
    throwIfAny(failures);
  }

  /** Fails only if the server is absent. */
  private void release(Call call, RemoteFile file) throws ShareException {
    try {
      file.writeBack.drain(call);
      try (Pass gate = file.gate.enter(call)) {
        synchronized (file.node) {
          file.opens.forEach(file.locks.waiters::closed);
          file.closeHandle();
        }
        Hidden.delete(file);
      }
      call.progressed();
    } catch (StatusException refused) {
      // Its data is saved below.
    }
  }

  void disconnect() {
    volume.link.close();
    volume.workers.stop();
    try {
      volume.journal.close();
    } catch (IOException e) {
      LOG.warn("cannot close the journal: {}", e.toString());
    }
  }

  private static void collectFailure(RemoteFile file, long before, List<ShareException> failures) {
    try {
      file.writeBack.salvage.tell(before);
    } catch (ShareException e) {
      failures.add(e);
    }
  }

  private static void throwIfAny(List<ShareException> failures) throws ShareException {
    if (!failures.isEmpty()) {
      ShareException first = failures.get(0);
      String more = failures.size() == 1 ? "" : " (and " + (failures.size() - 1) + " more files)";
      throw new ShareException(first.errno(), first.getMessage() + more);
    }
  }
}
