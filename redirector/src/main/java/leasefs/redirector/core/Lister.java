package leasefs.redirector.core;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import leasefs.redirector.Errno;
import leasefs.redirector.Listing;
import leasefs.redirector.Rights;
import leasefs.redirector.ShareException;
import leasefs.redirector.wire.Connection;
import leasefs.redirector.wire.Create;
import leasefs.redirector.wire.DirEntry;
import leasefs.redirector.wire.HandleId;
import leasefs.redirector.wire.NtStatus;
import leasefs.redirector.wire.Opened;
import leasefs.redirector.wire.Request;
import leasefs.redirector.wire.Requests;
import leasefs.redirector.wire.StatusException;
import org.jspecify.annotations.Nullable;

/** Reads folders from the server. */
final class Lister {
  private static final int BUFFER = 256 << 10;

  /** A server that lists without end must not use up our memory. */
  private static final int MAX_ENTRIES = 2_000_000;

  private final Volume volume;

  Lister(Volume volume) {
    this.volume = volume;
  }

  /**
   * Lists a folder, and caches what it finds.
   *
   * @param enough stop, with a partial result, at the first round trip that passes this many names
   */
  @CanIgnoreReturnValue
  Listing list(Call call, RemoteNode folder, int enough) throws ShareException {
    try (Pass paths = volume.usePaths(call, false)) {
      return call.retrying(
          connection -> {
            try {
              return new Reading(call, connection, folder, true).run(enough);
            } catch (StatusException e) {
              if (!Replies.is(e, NtStatus.SHARING_VIOLATION)) {
                throw e;
              }
              return new Reading(call, connection, folder, false).run(enough);
            }
          });
    } catch (StatusException e) {
      if (Replies.isMissing(e) || Replies.is(e, NtStatus.NOT_A_DIRECTORY)) {
        Lookups.gone(volume, folder);
      }
      throw Lookups.explain(volume, e, folder.onShare());
    }
  }

  /** One pass over a folder. Batches go in pairs, so a small folder takes one round trip. */
  private final class Reading {
    private final Call call;
    private final Connection connection;
    private final RemoteNode folder;
    private final long askedAt = volume.env.nanoTime();
    private final FolderLeases.@Nullable Tenure tenure;
    private final Map<String, DirEntry> entries = new LinkedHashMap<>();
    private int seen;

    Reading(Call call, Connection connection, RemoteNode folder, boolean leased)
        throws ShareException {
      this.call = call;
      this.connection = connection;
      this.folder = folder;
      Lookups.refuseDfsLink(volume, folder);
      tenure = leased ? volume.folderLeases.begin(folder, connection, askedAt) : null;
    }

    Listing run(int enough) throws ShareException {
      Request<Opened> open = null;
      boolean whole = false;
      Collection<Sighting> sightings;
      try {
        Create create = Create.of(folder.onShare(), Create.Access.READ).folder();
        if (tenure != null) {
          create = create.sharing(Create.Sharing.NO_DELETE).lease(tenure.key, Rights.RH, 0);
        }
        open = Requests.create(create);
        boolean ended = readPair(open, HandleId.PREVIOUS);
        Opened opened = call.result(open.reply());
        if (!folder.matches(opened.info())) {
          Lookups.gone(volume, folder);
          throw folder.stale();
        }
        folder.observe(opened.info(), askedAt, false, 0);
        while (!ended && entries.size() <= enough) {
          call.progressed();
          ended = readPair(null, opened.handle());
        }
        sightings = Symlinks.classify(volume, call, connection, folder, entries.values());
        whole = ended;
      } finally {
        release(open, whole);
      }
      return volume.tree.learnAll(folder, sightings, askedAt, whole);
    }

    private boolean readPair(@Nullable Request<Opened> open, HandleId handle)
        throws ShareException {
      int buffer = Math.min(BUFFER, connection.info().maxTransact());
      Request<List<DirEntry>> first = Requests.list(handle, null, buffer);
      Request<List<DirEntry>> second = Requests.list(HandleId.PREVIOUS, null, buffer);
      if (open == null) {
        connection.send(first, second);
      } else {
        connection.send(open, first, second);
        call.result(open.reply());
      }
      return take(call.result(first.reply())) || take(call.result(second.reply()));
    }

    /** Returns whether the listing has ended. */
    private boolean take(List<DirEntry> batch) throws ShareException {
      seen += batch.size();
      if (seen > MAX_ENTRIES) {
        throw new ShareException(
            Errno.EIO, folder.path() + " has more than " + MAX_ENTRIES + " entries");
      }
      for (DirEntry entry : batch) {
        if (Hidden.isHidden(entry.name())) {
          Hidden.sweep(volume, new Place(folder, entry.name()));
        } else if (!entry.isDot()) {
          entries.put(entry.name(), entry);
        }
      }
      return batch.isEmpty();
    }

    private void release(@Nullable Request<Opened> open, boolean whole) {
      Opened opened = open == null || !whole ? null : Replies.value(open);
      if ((tenure == null || !volume.folderLeases.finish(tenure, opened)) && open != null) {
        volume.files.closeWhenOpen(connection, open);
      }
    }
  }
}
