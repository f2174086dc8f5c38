package leasefs.simulator.kernel;

import static java.util.Objects.requireNonNull;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import leasefs.redirector.Attributes;
import leasefs.redirector.Entry;
import leasefs.redirector.Errno;
import leasefs.redirector.Node;
import leasefs.redirector.OpenFile;
import leasefs.redirector.OpenMode;
import leasefs.redirector.Share;
import leasefs.redirector.ShareException;
import leasefs.simulator.runtime.Scheduler;
import leasefs.simulator.runtime.Strand;
import org.jspecify.annotations.Nullable;

/**
 * What the FUSE layer does for the kernel's second try after ESTALE: each lookup of that name by
 * the same thread also opens the file, or keeps its attributes, for the request that follows.
 */
final class RetryHolds {
  private static final int MAX_RACES = 256;

  private static final class Retry {
    final List<String> names;
    final @Nullable OpenMode mode;
    Entry.@Nullable Found found;
    @Nullable OpenFile file;
    @Nullable ShareException refusal;

    Retry(List<String> names, @Nullable OpenMode mode) {
      this.names = names;
      this.mode = mode;
    }

    void release() {
      OpenFile held = file;
      file = null;
      found = null;
      refusal = null;
      if (held != null) {
        held.close();
      }
    }
  }

  private final Scheduler scheduler;
  private final Share share;
  private final Map<Strand, Retry> byThread = new HashMap<>();

  /** For each node, the name under which the kernel was last given it. */
  final Map<Long, String> lookedUpAs = new HashMap<>();

  RetryHolds(Scheduler scheduler, Share share) {
    this.scheduler = scheduler;
    this.share = share;
  }

  Entry lookup(Node folder, String name) throws ShareException {
    Retry retry = byThread.get(scheduler.current());
    if (retry == null || !retry.names.contains(name)) {
      return share.lookup(folder, name);
    }
    retry.release();
    for (int races = 0; ; races++) {
      Entry entry = share.lookup(folder, name);
      Entry.Found found = entry.found();
      if (found == null || found.node().kind() != Node.Kind.FILE) {
        return entry;
      }
      try {
        if (retry.mode != null) {
          OpenFile file = openFound(folder, name, found.node(), retry.mode);
          retry.file = file;
          found = file.file();
          entry = new Entry(found, 0);
        }
        retry.found = found;
        return entry;
      } catch (ShareException e) {
        if (e.errno() == Errno.EINTR || e.errno() == Errno.EHOSTDOWN) {
          throw e;
        } else if (e.errno() != Errno.ESTALE || races == MAX_RACES) {
          retry.found = found;
          retry.refusal = e;
          return entry;
        }
      }
    }
  }

  OpenFile open(Node node, OpenMode mode) throws ShareException {
    Retry retry = holding(node);
    if (retry != null && retry.file != null && mode.equals(retry.mode)) {
      byThread.remove(scheduler.current());
      return retry.file;
    }
    try {
      return share.open(node, mode);
    } catch (ShareException e) {
      if (retry != null && retry.refusal != null && e.errno() == Errno.ESTALE) {
        throw retry.refusal;
      }
      expect(node, new OpenMode(mode.write(), false), e);
      throw e;
    }
  }

  Attributes attributes(Node node) throws ShareException {
    try {
      return share.attributes(node);
    } catch (ShareException e) {
      Retry retry = holding(node);
      if (retry != null && e.errno() == Errno.ESTALE) {
        return requireNonNull(retry.found).attributes();
      }
      expect(node, null, e);
      throw e;
    }
  }

  /** Call it when this thread's system call is over. */
  void end() {
    Retry retry = byThread.remove(scheduler.current());
    if (retry != null) {
      retry.release();
    }
  }

  private OpenFile openFound(Node folder, String name, Node found, OpenMode mode)
      throws ShareException {
    try {
      return share.open(found, mode);
    } catch (ShareException e) {
      if (e.errno() != Errno.ESTALE) {
        throw e;
      }
      return share.open(folder, name, mode);
    }
  }

  private @Nullable Retry holding(Node node) {
    Retry retry = byThread.get(scheduler.current());
    return retry != null && retry.found != null && retry.found.node().id() == node.id()
        ? retry
        : null;
  }

  private void expect(Node node, @Nullable OpenMode mode, ShareException failure) {
    if (failure.errno() == Errno.ESTALE && node.kind() == Node.Kind.FILE) {
      end();
      String name = DentryCache.nameOf(node.path());
      List<String> names = List.of(name, lookedUpAs.getOrDefault(node.id(), name));
      byThread.put(scheduler.current(), new Retry(names, mode));
    }
  }
}
