package leasefs.redirector.names;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import java.util.ArrayList;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import leasefs.redirector.Errno;
import leasefs.redirector.Listing;
import leasefs.redirector.Rights;
import leasefs.redirector.ShareException;
import leasefs.redirector.ShareOptions;
import leasefs.redirector.env.Env;
import leasefs.redirector.session.CachePolicy;
import leasefs.redirector.session.Call;
import leasefs.redirector.session.Closes;
import leasefs.redirector.session.Compound;
import leasefs.redirector.session.Naming;
import leasefs.redirector.session.Permit;
import leasefs.redirector.session.Replies;
import leasefs.redirector.session.Session;
import leasefs.redirector.wire.Connection;
import leasefs.redirector.wire.Create;
import leasefs.redirector.wire.DirEntry;
import leasefs.redirector.wire.FileInfo;
import leasefs.redirector.wire.HandleId;
import leasefs.redirector.wire.NtStatus;
import leasefs.redirector.wire.Opened;
import leasefs.redirector.wire.Request;
import leasefs.redirector.wire.Requests;
import leasefs.redirector.wire.StatusException;

/** Reads folders from the server. */
public record Lister(
    Env env,
    Session session,
    Closes closes,
    ShareOptions options,
    CachePolicy policy,
    Tree tree,
    PathLock paths,
    DirectoryLeases leases,
    Symlinks symlinks) {
  private static final int BUFFER = 256 << 10;

  /** A server that lists without end must not use up our memory. */
  private static final int MAX_ENTRIES = 2_000_000;

  /**
   * Lists a folder, and caches what it finds.
   *
   * @param enough stop, with a partial result, at the first round trip that passes this many names
   */
  @CanIgnoreReturnValue
  public Listing list(Call call, RemoteNode folder, int enough) throws ShareException {
    DfsLinks.refuse(session, folder);
    try (Permit held = paths.share(call)) {
      return call.retrying(
          connection -> {
            boolean leased = connection.info().directoryLeasing() && policy.usesLeases(connection);
            try {
              return read(call, connection, folder, enough, leased && !session.isUnmounting());
            } catch (StatusException e) {
              if (!Replies.is(e, NtStatus.SHARING_VIOLATION)) {
                throw e;
              }
              return read(call, connection, folder, enough, false);
            }
          });
    } catch (StatusException e) {
      if (Replies.isMissing(e) || Replies.is(e, NtStatus.NOT_A_DIRECTORY)) {
        tree.gone(folder);
      }
      throw DfsLinks.explain(session, e, folder.onShare());
    }
  }

  /** Batches go in pairs, so a small folder takes one round trip. */
  private Listing read(
      Call call, Connection connection, RemoteNode folder, int enough, boolean leased)
      throws ShareException {
    long askedAt = call.now();
    Create create = Create.of(folder.onShare(), Create.Access.READ).folder();
    DirectoryLeases.Asked lease = leased ? leases.begin(folder, connection, askedAt) : null;
    if (lease != null) {
      create = create.sharing(Create.Sharing.NO_DELETE).lease(lease.key(), Rights.RH, 0);
    }
    Request<Opened> open = Requests.create(create);
    List<DirEntry> entries = new ArrayList<>();
    List<FoundName> found;
    boolean whole = false;
    try {
      boolean ended = readPair(call, connection, open, entries);
      FileInfo info = call.result(open).info();
      if (!folder.isShownBy(info)) {
        tree.gone(folder);
        throw folder.stale();
      }
      folder.observeByName(info, askedAt, 0);
      while (!ended && entries.size() <= enough) {
        if (entries.size() > MAX_ENTRIES) {
          throw new ShareException(
              Errno.EIO, folder.path() + " has more than " + MAX_ENTRIES + " entries");
        }
        call.progressed();
        ended = readPair(call, connection, open, entries);
      }
      found = symlinks.classify(call, connection, folder, shown(connection, folder, entries));
      whole = ended;
    } finally {
      if (lease == null || !leases.finish(lease, whole ? Replies.value(open) : null)) {
        closes.sendWhenOpen(connection, open);
      }
    }
    return tree.learnAll(folder, found, askedAt, whole);
  }

  /** Sends the open along with the first pair. Returns whether the listing has ended. */
  private static boolean readPair(
      Call call, Connection connection, Request<Opened> open, List<DirEntry> entries)
      throws ShareException {
    Opened opened = Replies.value(open);
    int buffer = Math.min(BUFFER, connection.info().maxTransact());
    Request<List<DirEntry>> first =
        Requests.list(opened == null ? HandleId.PREVIOUS : opened.handle(), null, buffer);
    Request<List<DirEntry>> second = Requests.list(HandleId.PREVIOUS, null, buffer);
    if (opened != null) {
      connection.send(first, second);
    } else {
      connection.send(open, first, second);
      call.result(open);
    }
    return !entries.addAll(call.result(first)) || !entries.addAll(call.result(second));
  }

  /** Leaves out the dots and silly names, and deletes the files that dead mounts left behind. */
  private Collection<DirEntry> shown(
      Connection connection, RemoteNode folder, List<DirEntry> entries) throws ShareException {
    Map<String, DirEntry> shown = new LinkedHashMap<>();
    for (DirEntry entry : entries) {
      if (!entry.isDot() && !Naming.isSilly(entry.name())) {
        DirEntry named = DeviceNames.restore(tree, folder, entry);
        shown.put(named.name(), named);
      } else if (!options.readOnly() && Naming.isAbandoned(env, entry.name())) {
        Create create = Create.of(new Dentry(folder, entry.name()).onShare(), Create.Access.DELETE);
        Compound.send(connection, create.file().sharing(Create.Sharing.NONE).deleteOnClose());
      }
    }
    return shown.values();
  }
}
