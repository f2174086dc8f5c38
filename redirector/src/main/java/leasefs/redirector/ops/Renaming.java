package leasefs.redirector.ops;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import java.util.ArrayDeque;
import java.util.Comparator;
import java.util.Deque;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.Stream;
import leasefs.redirector.Errno;
import leasefs.redirector.Printable;
import leasefs.redirector.ShareException;
import leasefs.redirector.env.Env;
import leasefs.redirector.env.Workers;
import leasefs.redirector.file.ActiveFiles;
import leasefs.redirector.file.RemoteFile;
import leasefs.redirector.file.RemoteFiles;
import leasefs.redirector.handle.Need;
import leasefs.redirector.names.ByName;
import leasefs.redirector.names.Dentry;
import leasefs.redirector.names.DirectoryLeases;
import leasefs.redirector.names.Lookups;
import leasefs.redirector.names.NameCache;
import leasefs.redirector.names.NameEdits;
import leasefs.redirector.names.PathLock;
import leasefs.redirector.names.RemoteNode;
import leasefs.redirector.names.Tree;
import leasefs.redirector.session.CachePolicy;
import leasefs.redirector.session.Call;
import leasefs.redirector.session.Naming;
import leasefs.redirector.session.Permit;
import leasefs.redirector.session.Replies;
import leasefs.redirector.session.Session;
import leasefs.redirector.wire.Create;
import leasefs.redirector.wire.DirEntry;
import leasefs.redirector.wire.NtStatus;
import leasefs.redirector.wire.Requests;
import leasefs.redirector.wire.StatusException;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Renames files and folders, also where a server refuses because something is open. */
public record Renaming(
    Env env,
    Session session,
    Workers workers,
    CachePolicy policy,
    Tree tree,
    NameCache cache,
    PathLock paths,
    DirectoryLeases leases,
    Lookups lookups,
    ByName byName,
    NameEdits changes,
    RemoteFiles files,
    ActiveFiles active,
    Removal removal) {
  private static final Logger LOG = LoggerFactory.getLogger(Renaming.class);
  private static final int TRIES = 8;
  private static final int FEW_ENTRIES = 4096;

  public void rename(Call call, Dentry asked, Dentry to, boolean replace) throws ShareException {
    Dentry from = lookups.spelled(call, asked);
    RemoteNode node = lookups.existing(call, from);
    if (node.isFolder() && to.folder().isWithin(node)) {
      throw new ShareException(Errno.EINVAL, "a folder cannot move into itself");
    }
    if (!replace && from.equals(to)) {
      throw new ShareException(Errno.EEXIST, to.path() + " exists");
    }
    RemoteNode target = replace && !from.isAliasOf(to) ? cache.last(to) : null;
    Map<Dentry, RemoteNode> setAside = new LinkedHashMap<>();
    // Without a known target it is sent as "do not replace", which spares a name of another case.
    for (int tries = 1; !node.equals(target) && !from.equals(to); tries++) {
      try {
        rename(call, node, from, to, target, setAside);
        break;
      } catch (StatusException e) {
        boolean taken = Replies.is(e, NtStatus.OBJECT_NAME_COLLISION);
        boolean targetLeft =
            target != null && Replies.isMissing(e) && lookups.ask(call, from).node() != null;
        if (!replace || !(taken || targetLeft)) {
          throw to.explain(e);
        }
        target = lookups.ask(call, to).node();
        if (tries == TRIES) {
          throw taken ? lookups.whyTaken(call, to) : e;
        }
      }
    }
    setAside.forEach((aside, former) -> removeReplaced(to, aside, former));
  }

  /** {@code setAside} gains the targets that moved out of the way, and could not be put back. */
  private void rename(
      Call call,
      RemoteNode node,
      Dentry from,
      Dentry to,
      @Nullable RemoteNode target,
      Map<Dentry, RemoteNode> setAside)
      throws ShareException {
    if (target != null && target.isFolder() != node.isFolder()) {
      throw target.isFolder()
          ? new ShareException(Errno.EISDIR, to.path() + " is a folder")
          : new ShareException(Errno.ENOTDIR, to.path() + " is not a folder");
    }
    if (target != null) {
      requireEmpty(call, target, to);
    }
    Deque<Permit> held = new ArrayDeque<>();
    List<RemoteFile> involved = List.of();
    try {
      held.push(node.isFolder() ? paths.exclude(call) : paths.share(call));
      involved = involved(node, target);
      for (RemoteFile file : involved) {
        file.deferredClose().awaitRelease(call);
        if (file.node().equals(target)) {
          file.flushes().drain(call);
        } else {
          // A file whose data was refused must not take the place of a good one.
          file.flushes().deliver(call);
        }
      }
      for (RemoteFile file : involved) {
        held.push(file.server().gate().enter(call));
      }
      makeWay(call, node, target, involved);
      if (target == null) {
        changes.move(call, node, from, to, false);
      } else {
        replace(call, node, from, to, target, setAside);
      }
    } finally {
      held.forEach(Permit::close);
      reconnect(call, involved);
    }
    if (!node.isFolder() && !policy.caches(node)) {
      files.of(node).server().surrender();
      files.of(node).settle();
    }
  }

  private void requireEmpty(Call call, RemoteNode target, Dentry name) throws ShareException {
    if (target.isFolder()
        && !byName
            .act(call, target, Create.Access.READ, id -> Requests.list(id, null, FEW_ENTRIES))
            .stream()
            .allMatch(DirEntry::isDot)) {
      throw new ShareException(Errno.ENOTEMPTY, name.path() + " is not empty");
    }
  }

  /** The files whose handles matter, in the order in which their gates are taken. */
  private List<RemoteFile> involved(RemoteNode node, @Nullable RemoteNode target) {
    Stream<RemoteFile> all =
        node.isFolder()
            ? active.all().stream().filter(file -> file.node().isWithin(node))
            : Stream.of(node, target).filter(Objects::nonNull).map(files::of);
    return all.sorted(Comparator.comparingLong(file -> file.node().id())).toList();
  }

  /**
   * No handle may be open below a folder that is renamed. And a lazy close may have come before we
   * had the gate, which must not stay in the journal under the old path.
   */
  private void makeWay(
      Call call, RemoteNode node, @Nullable RemoteNode target, List<RemoteFile> involved)
      throws ShareException {
    Stream.of(node, target)
        .filter(each -> each != null && each.isFolder())
        .forEach(leases::release);
    for (RemoteFile file : involved) {
      file.flushes().drainUnderGate(call, node.isFolder());
    }
    if (!node.isFolder()) {
      files.of(node).opener().makeWay(call);
    }
  }

  /** Opens the files again that were closed for a rename, and waits for those with locks. */
  private void reconnect(Call call, List<RemoteFile> involved) {
    involved.forEach(RemoteFile::reconnectSoon);
    for (RemoteFile file : involved) {
      try {
        if (!file.locks().table().isEmpty() && session.isUp()) {
          file.opener().ensure(call, Need.READ);
        }
      } catch (ShareException e) {
        // The rename stands. The file's next use tries again, and reports what is wrong.
      }
    }
  }

  private void replace(
      Call call,
      RemoteNode node,
      Dentry from,
      Dentry to,
      RemoteNode target,
      Map<Dentry, RemoteNode> setAside)
      throws ShareException {
    if (!target.isFolder() && files.of(target).server().closeUnlessInUse()) {
      try {
        changes.move(call, node, from, to, true);
        tree.replaced(to, target);
        return;
      } catch (StatusException e) {
        // The target is read-only, or another client has it open.
        if (!Replies.is(e, NtStatus.ACCESS_DENIED, NtStatus.CANNOT_DELETE)) {
          throw e;
        }
      }
    }
    if (!target.isFolder()) {
      files.of(target).opener().makeWay(call);
    }
    Dentry aside = new Dentry(to.folder(), Naming.newAsideName(env));
    Call steady = call.step(Call.Patience.STEADY_AT_FIRST);
    boolean movedAside = false;
    try {
      changes.move(steady, target, to, aside, false);
      movedAside = true;
      // Another client may have put something into it since we looked.
      requireEmpty(steady, target, to);
      changes.move(steady, node, from, to, false);
    } catch (ShareException e) {
      if ((movedAside || !(e instanceof StatusException)) && !putBack(target, aside, to)) {
        setAside.put(aside, target);
      }
      throw e;
    }
    try {
      removal.remove(steady, aside, target);
    } catch (ShareException e) {
      logLeftAside(to, aside, e);
    }
  }

  private void removeReplaced(Dentry name, Dentry aside, RemoteNode former) {
    try {
      if (former.isFolder()) {
        removal.folder(session.call(), aside);
      } else {
        removal.file(session.call(), aside);
      }
    } catch (ShareException e) {
      logLeftAside(name, aside, e);
    }
  }

  /** Returns false if another client has taken the name meanwhile. */
  @CanIgnoreReturnValue
  private boolean putBack(RemoteNode target, Dentry aside, Dentry name) {
    try {
      changes.move(session.call(Call.Patience.STEADY), target, aside, name, false);
      return true;
    } catch (ShareException e) {
      if (!Replies.isMissing(e)) {
        logLeftAside(name, aside, e);
      }
      if (e.errno() == Errno.EHOSTDOWN) {
        workers.run(() -> putBackOnReturn(target, aside, name));
      }
      return e.errno() != Errno.EEXIST;
    }
  }

  /** Waits for the server in the background, until the share is unmounted. */
  private void putBackOnReturn(RemoteNode target, Dentry aside, Dentry name) {
    while (!session.isUnmounting()) {
      Call call = session.call();
      try {
        session.await(call);
        try (Permit held = target.isFolder() ? paths.exclude(call) : paths.share(call);
            Permit gate =
                target.isFolder() ? () -> {} : files.of(target).server().gate().enter(call)) {
          putBack(target, aside, name);
          return;
        }
      } catch (ShareException stillAway) {
        // Each wait is bounded, so the next one begins.
      }
    }
  }

  private static void logLeftAside(Dentry name, Dentry aside, ShareException cause) {
    String message = "the former " + name.path() + " may remain as " + aside.path();
    LOG.error(Printable.of(message + ": " + cause.getMessage()));
  }
}
