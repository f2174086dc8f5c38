package leasefs.redirector.ops;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import leasefs.redirector.Errno;
import leasefs.redirector.Printable;
import leasefs.redirector.Share;
import leasefs.redirector.ShareException;
import leasefs.redirector.file.ActiveFiles;
import leasefs.redirector.file.RemoteFile;
import leasefs.redirector.names.DirectoryLeases;
import leasefs.redirector.names.Tree;
import leasefs.redirector.names.Watch;
import leasefs.redirector.session.Call;
import leasefs.redirector.session.Closes;
import leasefs.redirector.session.Permit;
import leasefs.redirector.session.Session;
import leasefs.redirector.wire.StatusException;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Delivers the data of all files, for {@code leasefs sync} and for the unmount. */
public record Syncing(
    Session session,
    Closes closes,
    Tree tree,
    DirectoryLeases leases,
    Watch watch,
    ActiveFiles active) {
  private static final Logger LOG = LoggerFactory.getLogger(Syncing.class);

  /** See {@link Share#sync}. */
  public void sync() throws ShareException {
    Map<RemoteFile, Long> files = hurryAll();
    Call call = session.call();
    for (RemoteFile file : files.keySet()) {
      if (file.opens().hasWriters()) {
        // The kernel hands over the pages that programs changed through a mapping.
        file.node().dropKernelData(false);
      }
      if (file.isPending() || file.flushes().canSend()) {
        flush(call, file);
        call.progressed();
      }
      file.deferredClose().awaitRelease(call);
      try (Permit gate = file.server().gate().enter(call)) {
        file.server().closeUnlessInUse();
      }
    }
    leases.release(tree.root());
    closes.await(call);
    throwIfAnyFailed(files);
  }

  /** Delivers or saves all data, and closes every handle and the session. */
  public void unmount() throws ShareException {
    ShareException unmounted = new ShareException(Errno.EIO, "the share is unmounted");
    active.busy().forEach(file -> file.opens().all().forEach(open -> open.end(unmounted)));
    Map<RemoteFile, Long> files = hurryAll();
    Call call = session.call();
    try {
      for (RemoteFile file : files.keySet()) {
        release(call, file);
      }
      leases.release(tree.root());
      watch.stop();
      closes.await(call);
    } catch (ShareException e) {
      LOG.warn("unmounting without the server: {}", Printable.of(e.getMessage() + ""));
    }
    session.close();
    try {
      for (RemoteFile file : files.keySet()) {
        file.writeBack().saveAtUnmount();
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
    throwIfAnyFailed(files);
  }

  /** Returns the files, each with how many failures it has had before. */
  private Map<RemoteFile, Long> hurryAll() {
    Map<RemoteFile, Long> files = new LinkedHashMap<>();
    for (RemoteFile file : active.all()) {
      files.put(file, file.opens().failures());
      file.writeBack().hurry();
    }
    return files;
  }

  private static void flush(Call call, RemoteFile file) throws ShareException {
    try {
      file.flushes().sync(call);
    } catch (ShareException e) {
      // The server has all its data, and the handle that has just been closed cannot be had again.
      if (file.isPending() || !(e instanceof StatusException || e.errno() == Errno.ESTALE)) {
        throw e;
      }
    }
  }

  /** Fails only if the server is absent. */
  private static void release(Call call, RemoteFile file) throws ShareException {
    try {
      file.flushes().drain(call);
      try (Permit gate = file.server().gate().enter(call)) {
        file.opens().all().forEach(file.locks()::failWaiters);
        file.deferredClose().deleteSillyNames();
      }
      call.progressed();
    } catch (StatusException refused) {
      // Its data is saved afterwards.
    }
  }

  private static void throwIfAnyFailed(Map<RemoteFile, Long> files) throws ShareException {
    List<ShareException> failures = new ArrayList<>();
    for (Map.Entry<RemoteFile, Long> file : files.entrySet()) {
      try (Permit told = file.getKey()::settle) {
        file.getKey().opens().throwIfUnheard(file.getValue(), true);
      } catch (ShareException e) {
        failures.add(e);
      }
    }
    if (!failures.isEmpty()) {
      ShareException first = failures.get(0);
      String more = failures.size() == 1 ? "" : " (and " + (failures.size() - 1) + " more files)";
      throw new ShareException(first.errno(), first.getMessage() + more);
    }
  }
}
