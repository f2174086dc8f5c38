package leasefs.redirector.core;

import java.nio.ByteBuffer;
import java.util.List;
import java.util.Optional;
import leasefs.redirector.Changes;
import leasefs.redirector.Entry;
import leasefs.redirector.Errno;
import leasefs.redirector.Node;
import leasefs.redirector.OpenMode;
import leasefs.redirector.ShareException;
import leasefs.redirector.journal.Expected;
import leasefs.redirector.wire.Connection;
import leasefs.redirector.wire.Create;
import leasefs.redirector.wire.FileInfo;
import leasefs.redirector.wire.HandleId;
import leasefs.redirector.wire.LinkLostException;
import leasefs.redirector.wire.NtStatus;
import leasefs.redirector.wire.Opened;
import leasefs.redirector.wire.Request;
import leasefs.redirector.wire.Requests;
import leasefs.redirector.wire.ServerInfo;
import leasefs.redirector.wire.StatusException;
import org.jspecify.annotations.Nullable;

/** Makes files, folders and links. */
final class Creation {
  private static final int TRIES = 4;

  private final Volume volume;
  private final Lookups lookups;
  private final Opens opens;

  Creation(Volume volume, Lookups lookups, Opens opens) {
    this.volume = volume;
    this.lookups = lookups;
    this.opens = opens;
  }

  Descriptor file(Call call, Place place, OpenMode mode, boolean exclusive, boolean readOnly)
      throws ShareException {
    Tag tag = new Tag();
    boolean unanswered = false;
    for (int tries = 1; ; tries++) {
      boolean ours;
      try {
        return make(call, place, mode, exclusive ? tag : null, readOnly);
      } catch (StatusException e) {
        if (!Replies.is(e, NtStatus.OBJECT_NAME_COLLISION)) {
          throw explain(e, place);
        }
        unanswered |= call.isRepeated();
        ours = exclusive && tag.isOn(call, place);
        if (exclusive && !ours) {
          throw e;
        }
      }
      RemoteNode existing = lookups.ask(call, place).node();
      try {
        if (existing != null) {
          if (unanswered && mode.truncate() && existing.snapshot().size() > 0) {
            // We may have made it, and then its bytes came after our call took effect.
            throw new InDoubt(existing);
          }
          Descriptor open = opens.open(call, existing, mode);
          setReadOnly(existing, ours && readOnly && open.writes);
          return open;
        }
      } catch (ShareException e) {
        if (e.errno() != Errno.ESTALE) {
          throw e;
        }
      }
      if (tries == TRIES) {
        throw new ShareException(Errno.EEXIST, place.path() + " exists in another letter case");
      }
    }
  }

  private Descriptor make(
      Call call, Place place, OpenMode mode, @Nullable Tag tag, boolean readOnly)
      throws ShareException {
    RemoteNode node = new RemoteNode(volume, Node.Kind.FILE);
    node.expectAt(place);
    RemoteFile file = node.file();
    try (Pass paths = volume.usePaths(call, false);
        Pass gate = file.gate.enter(call)) {
      long askedAt = volume.env.nanoTime();
      Naming.change(
          volume, call, null, place, connection -> create(call, connection, file, place, tag));
      volume.tree.added(place, node, askedAt);
      synchronized (node) {
        Descriptor open = new Descriptor(file, mode.write() || readOnly);
        setReadOnly(node, readOnly);
        return open;
      }
    }
  }

  private boolean create(
      Call call, Connection connection, RemoteFile file, Place place, @Nullable Tag tag)
      throws ShareException {
    Opening opening;
    Request<Boolean> tagging = tag == null ? null : tag.request(call);
    synchronized (file.node) {
      boolean keyed = volume.policy.usesLeases(connection.info());
      opening = file.handles.prepare(connection, place, Handle.Mode.READ_WRITE, keyed);
      opening.creating();
      opening.send(tagging == null ? new Request<?>[0] : new Request<?>[] {tagging});
    }
    opening.await(call);
    if (tag != null && tagging != null) {
      try {
        new Resizing(file).stamped(call, tagging, tag.time);
        tag.applyTo(file.node);
      } catch (LinkLostException made) {
        // The open was answered, so the tag has no more to tell.
      }
    }
    return true;
  }

  /** The bit goes to the server behind the data, since it would refuse a later open for writing. */
  private static void setReadOnly(RemoteNode node, boolean readOnly) {
    if (readOnly) {
      synchronized (node) {
        node.file().writeBack.change(new Changes(null, null, null, true));
      }
    }
  }

  Entry folder(Call call, Place place) throws ShareException {
    return makeWhole(call, place, Node.Kind.FOLDER, null);
  }

  Entry symlink(Call call, Place place, byte[] target) throws ShareException {
    if (target.length == 0 || target.length > SymlinkFormat.MAX_TARGET) {
      throw new ShareException(
          target.length == 0 ? Errno.ENOENT : Errno.ENAMETOOLONG,
          "a link's target has 1 to 1,024 bytes");
    }
    return makeWhole(call, place, Node.Kind.SYMLINK, target);
  }

  private Entry makeWhole(Call call, Place place, Node.Kind kind, byte @Nullable [] target)
      throws ShareException {
    Tag tag = new Tag();
    try (Pass paths = volume.usePaths(call, false)) {
      long askedAt = volume.env.nanoTime();
      FileInfo info =
          Naming.change(
              volume,
              call,
              null,
              place,
              connection -> sendWhole(call, connection, place, tag, target));
      RemoteNode node = new RemoteNode(volume, kind);
      node.fileId = info.fileId();
      node.targetLength = target == null ? 0 : target.length;
      synchronized (node) {
        node.adopt(info, askedAt, 0);
        node.meta.ownChangeAt = volume.env.nanoTime();
        node.symlinkTarget = target == null ? null : target.clone();
      }
      long validUntil = volume.tree.added(place, node, askedAt);
      if (kind == Node.Kind.FOLDER) {
        volume.tree.addedEmpty(node, askedAt);
      }
      return new Entry(node.found(), validUntil);
    } catch (StatusException e) {
      Entry entry =
          Replies.is(e, NtStatus.OBJECT_NAME_COLLISION) && tag.isOn(call, place)
              ? lookups.lookup(call, place)
              : null;
      if (entry == null || entry.found() == null) {
        throw explain(e, place);
      }
      return entry;
    }
  }

  private FileInfo sendWhole(
      Call call, Connection connection, Place place, Tag tag, byte @Nullable [] target)
      throws ShareException {
    Create create =
        Create.of(
                place.onShare(),
                target == null ? Create.Access.SET_ATTRIBUTES : Create.Access.WRITE)
            .disposition(Create.Disposition.CREATE);
    Request<Boolean> tagging = tag.request(call);
    Request<FileInfo> query = Requests.info(HandleId.PREVIOUS);
    Visit visit;
    if (target == null) {
      visit = new Visit(connection, create.folder(), tagging, query);
    } else {
      Request<Integer> write =
          Requests.write(HandleId.PREVIOUS, 0, ByteBuffer.wrap(SymlinkFormat.encode(target)));
      visit = new Visit(connection, create.file(), write, tagging, query);
      call.result(visit.open.reply());
      awaitContent(call, connection, place, write);
    }
    Opened opened = call.result(visit.open.reply());
    try {
      visit.finish(call);
      return call.result(query.reply());
    } catch (StatusException untagged) {
      return opened.info();
    }
  }

  /** A link without its content would stay behind as an empty file. */
  private static void awaitContent(
      Call call, Connection connection, Place place, Request<Integer> write) throws ShareException {
    try {
      call.result(write.reply());
    } catch (StatusException e) {
      new Visit(connection, Create.of(place.onShare(), Create.Access.DELETE).deleteOnClose());
      throw e;
    }
  }

  Entry link(Call call, RemoteNode node, Place place) throws ShareException {
    if (node.isFolder()) {
      throw new ShareException(Errno.EPERM, "a folder cannot have a second name");
    }
    RemoteFile file = node.file();
    file.writeBack.deliver(call);
    try (Pass paths = volume.usePaths(call, false);
        Pass gate = file.gate.enter(call)) {
      long askedAt = volume.env.nanoTime();
      Place from = Naming.confirmedPlace(volume, call, node);
      String path = place.onShare();
      boolean same =
          Naming.change(
              volume, call, null, place, connection -> link(call, connection, node, from, place));
      volume.watch.echoes.withdraw(new Echoes.Echo(true, place.path()));
      if (!same) {
        // The old name had just passed to another file, so the new one stands for that too.
        volume.tree.absent(from, node);
        volume.tree.doubt(place);
        return lookups.lookup(call, place);
      }
      synchronized (node) {
        node.meta.links++;
        node.meta.touch();
        announceLink(path, node.meta.created);
      }
      long validUntil = volume.tree.added(place, node, askedAt);
      return new Entry(node.found(), validUntil);
    } catch (StatusException e) {
      throw e.errno() == Errno.EOPNOTSUPP
          ? new ShareException(Errno.EPERM, "the server has no hard links")
          : place.explain(e);
    }
  }

  /** Links whatever is at a place, and tells whether that was the given node. */
  private static boolean link(
      Call call, Connection connection, RemoteNode node, Place from, Place to)
      throws ShareException {
    String path = to.onShare();
    return (call.isRepeated() && Naming.isAt(call, connection, node, to))
        || node.matches(
            Naming.visit(
                    call,
                    connection,
                    node,
                    from,
                    Create.Access.SET_ATTRIBUTES,
                    () -> Requests.link(HandleId.PREVIOUS, path))
                .info());
  }

  /** Samba reports no new hard link to other clients, but it does report a time that is set. */
  private void announceLink(String path, long created) {
    if (created != 0) {
      new Visit(
          volume.link.latest(),
          Create.of(path, Create.Access.SET_ATTRIBUTES).file(),
          Requests.setBasic(HandleId.PREVIOUS, created, null, null, null));
    }
  }

  private ShareException explain(StatusException failure, Place place) {
    if (Replies.is(failure, NtStatus.DELETE_PENDING)) {
      return new ShareException(
          Errno.EBUSY, place.path() + " was deleted, but another client still has it open");
    }
    return place.explain(Lookups.explain(volume, failure, volume.onShare(place.path())));
  }

  /** A time that marks a new node as ours, in case the reply to its creation is lost. */
  private final class Tag {
    /** The low digits are random, so that two clients with one clock still differ. */
    private final long time =
        Metadata.rounded(Metadata.now(volume.env) - Math.floorMod(volume.env.random(), 10_000));

    private long unansweredUntil;

    Request<Boolean> request(Call call) {
      if (call.isRepeated()) {
        unansweredUntil = volume.link.lostAt();
      }
      return Requests.setBasic(HandleId.PREVIOUS, time, null, time, null);
    }

    void applyTo(RemoteNode node) {
      synchronized (node) {
        node.meta.created = time;
      }
    }

    /** Whether what is at a place is ours. Fails if the server died before it could be told. */
    boolean isOn(Call call, Place place) throws ShareException {
      if (unansweredUntil == 0) {
        return false;
      }
      FileInfo info =
          call.retrying(c -> Optional.ofNullable(Visit.stat(call, c, place.onShare())))
              .orElse(null);
      if (info == null || info.created() == time || info.modified() == time) {
        return info != null;
      }
      Expected untagged = new Expected(0, 0, List.of(), time, unansweredUntil);
      long size = info.folder() ? 0 : info.size();
      ServerInfo server = volume.link.latest().info();
      if (untagged.fit(size, info.modified(), server.clockOffsetNanos(), 0)
          != Expected.Fit.CHANGED) {
        throw new ShareException(
            Errno.EIO, "cannot tell who made " + place.path() + ": the connection broke just then");
      }
      return false;
    }
  }
}
