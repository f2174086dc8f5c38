package leasefs.redirector.core;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.Objects;
import java.util.function.Supplier;
import java.util.stream.Stream;
import leasefs.redirector.Errno;
import leasefs.redirector.Rights;
import leasefs.redirector.ShareException;
import leasefs.redirector.env.Env;
import leasefs.redirector.wire.Connection;
import leasefs.redirector.wire.Create;
import leasefs.redirector.wire.FileInfo;
import leasefs.redirector.wire.HandleId;
import leasefs.redirector.wire.NtStatus;
import leasefs.redirector.wire.Opened;
import leasefs.redirector.wire.Request;
import leasefs.redirector.wire.Requests;
import leasefs.redirector.wire.StatusException;
import org.jspecify.annotations.Nullable;

/** What the operations that change names have in common. */
final class Naming {
  /** Another mount's CLOSE arrives a moment after its program's close has returned. */
  private static final Duration FIRST_PAUSE = Duration.ofMillis(5);

  private static final int PAUSES = 5;

  private Naming() {}

  /**
   * Changes names on the server. The watch is told to expect the echo. If the change fails, the
   * names are in doubt, since it may have failed because we knew them wrongly, or not at all.
   */
  @CanIgnoreReturnValue
  static <T> T change(
      Volume volume, Call call, @Nullable Place from, @Nullable Place to, Call.Attempt<T> attempt)
      throws ShareException {
    List<Echoes.Echo> echoes = new ArrayList<>(2);
    if (from != null && volume.watch.isOn()) {
      echoes.add(new Echoes.Echo(false, from.path()));
    }
    if (to != null && volume.watch.isOn()) {
      echoes.add(new Echoes.Echo(true, to.path()));
      volume.watch.echoes.making(to.path());
    }
    echoes.forEach(volume.watch.echoes::expect);
    try {
      return call.retrying(
          afterOthersCloses(call, connection -> afterCloses(volume, call, connection, attempt)));
    } catch (ShareException e) {
      echoes.forEach(volume.watch.echoes::withdraw);
      if (to != null) {
        volume.watch.echoes.notMade(to.path());
      }
      if (e.errno() != Errno.EACCES && e.errno() != Errno.ENOTEMPTY && e.errno() != Errno.EBUSY) {
        Stream.of(from, to).filter(Objects::nonNull).forEach(volume.tree::doubt);
      }
      throw e;
    }
  }

  /** Repeats an attempt for a moment while another client's handle is in its way. */
  static <T> Call.Attempt<T> afterOthersCloses(Call call, Call.Attempt<T> attempt) {
    return connection -> {
      for (int pauses = 0; ; pauses++) {
        try {
          return attempt.run(connection);
        } catch (StatusException e) {
          if (pauses == PAUSES
              || !Replies.is(e, NtStatus.SHARING_VIOLATION, NtStatus.DELETE_PENDING)) {
            throw e;
          }
          call.sleep(FIRST_PAUSE.multipliedBy(1L << pauses));
        }
      }
    };
  }

  /** Does not wait for the closes that are under way, unless they may be why it failed. */
  private static <T> T afterCloses(
      Volume volume, Call call, Connection connection, Call.Attempt<T> attempt)
      throws ShareException {
    boolean closing = volume.files.isClosingAny();
    try {
      return attempt.run(connection);
    } catch (StatusException e) {
      if (!closing
          || !Replies.is(
              e,
              NtStatus.SHARING_VIOLATION,
              NtStatus.ACCESS_DENIED,
              NtStatus.DIRECTORY_NOT_EMPTY,
              NtStatus.DELETE_PENDING)) {
        throw e;
      }
      volume.files.awaitCloses(call);
      return attempt.run(connection);
    }
  }

  /** Opens a node by name, without breaking our own leases, and sends one request on it. */
  @CanIgnoreReturnValue
  static <T> Visited<T> visit(
      Call call,
      Connection connection,
      RemoteNode node,
      @Nullable Place place,
      Create.Access access,
      Supplier<Request<T>> step)
      throws ShareException {
    Create plain = Create.of(place == null ? node.onShare() : place.onShare(), access);
    plain = node.isFolder() ? plain.folder() : plain.file();
    Create own = place == null ? plain : asOwn(plain, node, place);
    try {
      return visit(node.volume, call, connection, own, step);
    } catch (StatusException e) {
      if (own.equals(plain) || !Replies.is(e, NtStatus.INVALID_PARAMETER)) {
        throw e;
      }
      // The lease is tied to another of the file's names.
      return visit(node.volume, call, connection, plain, step);
    }
  }

  /** What a visit found, and the reply to its step. */
  record Visited<T>(FileInfo info, T reply) {}

  private static <T> Visited<T> visit(
      Volume volume, Call call, Connection connection, Create create, Supplier<Request<T>> step)
      throws ShareException {
    Request<T> request = step.get();
    try {
      FileInfo info = new Visit(connection, create, request).finish(call).info();
      return new Visited<>(info, call.result(request.reply()));
    } catch (StatusException e) {
      if (!Replies.is(e, NtStatus.INTERNAL_ERROR)) {
        throw e;
      }
    }
    // The step must wait for another client's break, which only a compound's last part may do.
    Request<Opened> open = Requests.create(create);
    request = step.get();
    connection.send(open, request);
    try {
      return new Visited<>(call.result(open.reply()).info(), call.result(request.reply()));
    } finally {
      volume.files.closeWhenOpen(connection, open);
      volume.files.awaitCloses(call);
    }
  }

  private static Create asOwn(Create create, RemoteNode node, Place place) {
    synchronized (node) {
      RemoteFile file = node.fileIfAny();
      Lease lease = file == null || file.handle() == null ? null : file.lease();
      if (lease != null && lease.keyed) {
        create = create.lease(lease.key, Rights.NONE, lease.epoch());
      } else if (node.volume.folderLeases.isLeased(place.folder()) && !node.isFolder()) {
        create = create.lease(Lease.newKey(node.volume.env), Rights.NONE, 0);
      } else {
        return create;
      }
    }
    return node.volume.folderLeases.asOwn(create, place.folder());
  }

  /** Sets or clears the read-only bit on the server alone. */
  static void setReadOnly(
      Call call, Connection connection, RemoteNode node, Place place, boolean readOnly)
      throws ShareException {
    int bits;
    synchronized (node) {
      bits = node.meta.dosAttributes(place.name(), readOnly);
    }
    visit(
        call,
        connection,
        node,
        place,
        Create.Access.SET_ATTRIBUTES,
        () -> Requests.setBasic(HandleId.PREVIOUS, null, null, null, bits));
  }

  /** Whether a node is at a place on the server. It settles a change whose reply was lost. */
  static boolean isAt(Call call, Connection connection, RemoteNode node, Place place)
      throws ShareException {
    FileInfo info = Visit.stat(call, connection, place.onShare());
    return info != null && node.matches(info);
  }

  /** The same after an outage, in which a server may have given the id to a new file there. */
  static boolean isStillAt(Call call, Connection connection, RemoteNode node, Place place)
      throws ShareException {
    FileInfo info = Visit.stat(call, connection, place.onShare());
    synchronized (node) {
      return info != null
          && node.matches(info)
          && (info.created() == node.meta.created || !node.meta.differs(info));
    }
  }

  /** Whether a program that means a node can only have come by its one known name. */
  static boolean isKnownByOneName(RemoteNode node) {
    List<Place> places = node.places();
    if (places.size() != 1 || !node.equals(node.volume.tree.last(places.get(0)))) {
      return false;
    }
    synchronized (node) {
      // A descriptor outlives its name, but a client that renames has to break the write right.
      RemoteFile file = node.fileIfAny();
      return file == null || file.opens.isEmpty() || file.rights().write();
    }
  }

  /** A place at which to act on a node. One that may stand for another by now is checked first. */
  static Place confirmedPlace(Volume volume, Call call, RemoteNode node) throws ShareException {
    while (true) {
      Place place = node.place();
      if (isKnownByOneName(node)
          || call.retrying(connection -> isAt(call, connection, node, place))) {
        return place;
      }
      volume.tree.absent(place, node);
    }
  }

  /** A name that nobody else uses. */
  static String uniqueName(Env env, String prefix) {
    return prefix + HexFormat.of().toHexDigits(env.random());
  }
}
