package leasefs.redirector.ops;

import java.nio.ByteBuffer;
import java.util.stream.Stream;
import leasefs.redirector.Changes;
import leasefs.redirector.Entry;
import leasefs.redirector.Errno;
import leasefs.redirector.Node;
import leasefs.redirector.OpenFile;
import leasefs.redirector.OpenMode;
import leasefs.redirector.ShareException;
import leasefs.redirector.env.Env;
import leasefs.redirector.file.RemoteFile;
import leasefs.redirector.file.RemoteFiles;
import leasefs.redirector.handle.OpenRequest;
import leasefs.redirector.names.Dentry;
import leasefs.redirector.names.DfsLinks;
import leasefs.redirector.names.InDoubt;
import leasefs.redirector.names.Lookups;
import leasefs.redirector.names.NameEdits;
import leasefs.redirector.names.PathLock;
import leasefs.redirector.names.RemoteNode;
import leasefs.redirector.names.SymlinkFormat;
import leasefs.redirector.names.Tree;
import leasefs.redirector.session.Call;
import leasefs.redirector.session.Compound;
import leasefs.redirector.session.Permit;
import leasefs.redirector.session.Replies;
import leasefs.redirector.session.Session;
import leasefs.redirector.wire.Connection;
import leasefs.redirector.wire.Create;
import leasefs.redirector.wire.FileInfo;
import leasefs.redirector.wire.HandleId;
import leasefs.redirector.wire.LinkLostException;
import leasefs.redirector.wire.NtStatus;
import leasefs.redirector.wire.Opened;
import leasefs.redirector.wire.Request;
import leasefs.redirector.wire.Requests;
import leasefs.redirector.wire.StatusException;
import org.jspecify.annotations.Nullable;

/** Makes files, folders and links. */
public record Creation(
    Env env,
    Session session,
    Tree tree,
    PathLock paths,
    Lookups lookups,
    NameEdits changes,
    RemoteFiles files,
    Opens opens) {
  private static final int TRIES = 8;
  private static final Changes READ_ONLY = new Changes(null, null, null, true);

  public OpenFile file(Call call, Dentry name, OpenMode mode, boolean exclusive, boolean readOnly)
      throws ShareException {
    CreationTag tag = new CreationTag(env, session);
    boolean unanswered = false;
    for (int tries = 1; tries <= TRIES; tries++) {
      boolean ours;
      try {
        return make(call, name, mode, exclusive ? tag : null, readOnly);
      } catch (StatusException e) {
        if (!Replies.is(e, NtStatus.OBJECT_NAME_COLLISION)) {
          throw explain(e, name);
        }
        unanswered |= call.isRepeated();
        ours = exclusive && tag.isOn(call, name);
        if (exclusive && !ours) {
          throw e;
        }
      }
      RemoteNode existing = lookups.ask(call, name).node();
      try {
        if (existing != null) {
          if (unanswered && mode.truncate() && existing.meta().size() > 0) {
            // We may have made it, and then its bytes came after our call took effect.
            throw new InDoubt(existing);
          }
          OpenFile open = opens.open(call, existing, mode);
          if (ours && readOnly && (mode.write() || mode.truncate())) {
            files.of(existing).writeBack().change(READ_ONLY);
          }
          return open;
        }
      } catch (ShareException e) {
        if (e.errno() != Errno.ESTALE) {
          throw e;
        }
      }
    }
    throw lookups.whyTaken(call, name);
  }

  public Entry folder(Call call, Dentry name) throws ShareException {
    return makeWhole(call, name, null);
  }

  public Entry symlink(Call call, Dentry name, byte[] target) throws ShareException {
    if (target.length == 0 || target.length > SymlinkFormat.MAX_TARGET) {
      Errno errno = target.length == 0 ? Errno.ENOENT : Errno.ENAMETOOLONG;
      throw new ShareException(errno, "a link's target has 1 to 1,024 bytes");
    }
    return makeWhole(call, name, target);
  }

  public Entry link(Call call, RemoteNode node, Dentry name) throws ShareException {
    if (node.isFolder()) {
      throw new ShareException(Errno.EPERM, "a folder cannot have a second name");
    }
    RemoteFile file = files.of(node);
    file.flushes().deliver(call);
    String path;
    try (Permit held = paths.share(call);
        Permit gate = file.server().gate().enter(call)) {
      long askedAt = call.now();
      path = name.onShare();
      if (changes.link(call, node, name)) {
        node.changed(meta -> meta.linked(1));
        announceLink(path, node);
        long validUntil = tree.added(name, node, askedAt);
        return new Entry(node.found(), validUntil);
      }
    } catch (StatusException e) {
      throw e.errno() == Errno.EOPNOTSUPP
          ? new ShareException(Errno.EPERM, "the server has no hard links")
          : name.explain(e);
    }
    try {
      Entry entry = lookups.lookup(call, name);
      Entry.Found linked = entry.found();
      if (linked != null) {
        announceLink(path, (RemoteNode) linked.node());
      }
      return entry;
    } catch (ShareException e) {
      throw InDoubt.ifStale(node, e);
    }
  }

  private OpenFile make(
      Call call, Dentry name, OpenMode mode, @Nullable CreationTag tag, boolean readOnly)
      throws ShareException {
    RemoteFile file = files.of(tree.newNode(Node.Kind.FILE, name));
    try (Permit held = paths.share(call);
        Permit gate = file.server().gate().enter(call);
        Permit pinned = file.opener().pin()) {
      long askedAt = call.now();
      changes.make(call, name, connection -> create(call, connection, file, name, tag));
      tree.added(name, file.node(), askedAt);
      synchronized (file.node()) {
        if (readOnly) {
          // The bit travels behind the data, since the server would refuse a later open to write.
          file.writeBack().change(READ_ONLY);
        }
        return opens.descriptor(file, mode.write() || readOnly);
      }
    }
  }

  private boolean create(
      Call call, Connection connection, RemoteFile file, Dentry name, @Nullable CreationTag tag)
      throws ShareException {
    Request<Boolean> tagging = tag == null ? null : tag.request(call);
    file.requests().checkGrants(call, connection, name, true);
    OpenRequest request;
    synchronized (file.node()) {
      request = file.requests().create(call, connection, name);
      request.send(Stream.ofNullable(tagging).toArray(Request<?>[]::new));
    }
    request.await().throwIfFailed(file.node());
    if (tag != null && tagging != null) {
      file.baseline().retimed(tag.time());
      try {
        new Resizing(env, file, null).timeSet(call, tagging, tag.time());
        if (Replies.failure(tagging) == null) {
          file.node().meta().birthTimeSet(tag.time());
        }
      } catch (LinkLostException made) {
        // The open was answered, so the tag has no more to tell.
      }
    }
    return true;
  }

  /** Makes a symbolic link, or without a target a folder. */
  private Entry makeWhole(Call call, Dentry name, byte @Nullable [] target) throws ShareException {
    CreationTag tag = new CreationTag(env, session);
    try (Permit held = paths.share(call)) {
      long askedAt = call.now();
      FileInfo info = changes.make(call, name, c -> sendWhole(call, c, name, tag, target));
      RemoteNode node = tree.newNode(target == null ? Node.Kind.FOLDER : Node.Kind.SYMLINK, name);
      node.identified(info);
      node.adopt(info, askedAt, 0);
      node.meta().made();
      if (target != null) {
        node.linkRead(target);
      }
      long validUntil = tree.added(name, node, askedAt);
      return new Entry(node.found(), validUntil);
    } catch (StatusException e) {
      boolean ours = Replies.is(e, NtStatus.OBJECT_NAME_COLLISION) && tag.isOn(call, name);
      Entry entry = ours ? lookups.lookup(call, name) : null;
      if (entry == null || entry.found() == null) {
        throw explain(e, name);
      }
      return entry;
    }
  }

  private static FileInfo sendWhole(
      Call call, Connection connection, Dentry name, CreationTag tag, byte @Nullable [] target)
      throws ShareException {
    String path = name.onShare();
    Create.Access access = target == null ? Create.Access.SET_ATTRIBUTES : Create.Access.WRITE;
    Create create = Create.of(path, access).disposition(Create.Disposition.CREATE);
    Request<FileInfo> query = Requests.info(HandleId.PREVIOUS);
    Request<Integer> write =
        target == null
            ? null
            : Requests.write(HandleId.PREVIOUS, 0, ByteBuffer.wrap(SymlinkFormat.encode(target)));
    Compound compound =
        write == null
            ? Compound.send(connection, create.folder(), tag.request(call), query)
            : Compound.send(connection, create.file(), write, tag.request(call), query);
    Opened opened = call.result(compound.open());
    try {
      compound.finish(call);
      return call.result(query);
    } catch (StatusException e) {
      if (write == null || Replies.failure(write) == null) {
        return opened.info();
      }
      // A link without its content would stay behind as an empty file.
      Compound.send(connection, Create.of(path, Create.Access.DELETE).deleteOnClose());
      throw e;
    }
  }

  /** Samba reports no new hard link to other clients, but it does report a time that is set. */
  private void announceLink(String path, RemoteNode node) {
    long created = node.meta().created();
    if (created != 0) {
      Create create = Create.of(path, Create.Access.SET_ATTRIBUTES).file();
      Compound.send(
          session.latest(),
          create,
          Requests.setBasic(HandleId.PREVIOUS, created, null, null, null));
    }
  }

  private ShareException explain(StatusException failure, Dentry name) throws ShareException {
    return Replies.is(failure, NtStatus.DELETE_PENDING)
        ? new ShareException(
            Errno.EBUSY, name.path() + " was deleted, but another client still has it open")
        : name.explain(DfsLinks.explain(session, failure, name.onShare()));
  }
}
