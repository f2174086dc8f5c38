package leasefs.redirector.session;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import java.util.ArrayList;
import java.util.List;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import leasefs.redirector.Rights;
import leasefs.redirector.ShareException;
import leasefs.redirector.env.Env;
import leasefs.redirector.wire.Connection;
import leasefs.redirector.wire.Create;
import leasefs.redirector.wire.HandleId;
import leasefs.redirector.wire.LinkLostException;
import leasefs.redirector.wire.Opened;
import leasefs.redirector.wire.Request;
import leasefs.redirector.wire.Requests;
import leasefs.redirector.wire.StatusException;
import org.jspecify.annotations.Nullable;

/**
 * Plays both holder and rival on one file, to see whether a server keeps the promises of [MS-FSA]
 * 2.1.4.12 that caching rests on. It changes no file but its own scratch file. It runs once.
 */
final class CachingCheck {
  /** What the server did. */
  enum Verdict {
    SOUND(""),
    /** It refused, or granted too little to tell. */
    UNKNOWN(""),
    NOT_GRANTED(""),
    NO_BREAK_FOR_CONFLICT("a sharing conflict does not break the handle right"),
    CLOSE_ENDS_BREAK("closing one of a lease's handles ends its break"),
    WRITE_BESIDE_OTHERS("it grants the write right on a file that is open elsewhere"),
    HOLDER_OVERLOOKED("an open for attributes lets the next open pass without a break");

    final String fault;

    Verdict(String fault) {
      this.fault = fault;
    }
  }

  private final Env env;
  private final Closes closes;
  private final Call call;
  private final Connection connection;
  private final String path;
  private final boolean scratch;
  private final UUID key;
  private final CompletableFuture<Rights> broken = new CompletableFuture<>();
  private final List<Request<Opened>> opens = new ArrayList<>();
  private volatile @Nullable HandleId holder;

  /** With {@code scratch} it makes the file, which goes with its last handle. */
  CachingCheck(
      Env env, Closes closes, Call call, Connection connection, String path, boolean scratch) {
    this.env = env;
    this.closes = closes;
    this.call = call;
    this.connection = connection;
    this.path = path;
    this.scratch = scratch;
    key = Naming.newKey(env);
  }

  /** Takes the break of a lease key or a handle, if it is ours. Our closes answer any later one. */
  boolean takes(Object keyOrHandle, Rights to) {
    return (keyOrHandle.equals(key) || keyOrHandle.equals(holder)) && broken.complete(to);
  }

  Verdict run(boolean leases) throws ShareException {
    try {
      return leases ? judgeLeases() : judgeOplocks();
    } catch (StatusException refused) {
      return Verdict.UNKNOWN;
    } finally {
      opens.forEach(open -> closes.sendWhenOpen(connection, open));
      closes.await(call);
    }
  }

  private Verdict judgeLeases() throws ShareException {
    if (!open(first().lease(key, Rights.RH, 0)).rights().handle()) {
      return scratch ? Verdict.NOT_GRANTED : Verdict.UNKNOWN;
    }
    Opened second = open(reading().lease(key, Rights.RH, 0));
    if (broken.isDone()) {
      return Verdict.UNKNOWN;
    }
    // Our first handle stays open, so this is never granted, and keeps nobody out.
    if (!causesBreak(reading().sharing(Create.Sharing.NONE))) {
      return Verdict.NO_BREAK_FOR_CONFLICT;
    }
    opens.remove(1);
    call.ask(connection, Requests.close(second.handle()));
    try {
      call.ask(connection, Requests.ackLease(key, broken.join()));
    } catch (StatusException refused) {
      return Verdict.CLOSE_ENDS_BREAK;
    }
    open(reading());
    Opened last = open(reading().lease(Naming.newKey(env), Rights.RW, 0));
    return last.rights().write() ? Verdict.WRITE_BESIDE_OTHERS : Verdict.SOUND;
  }

  private Verdict judgeOplocks() throws ShareException {
    Opened first = open(first().oplock(Rights.RWH));
    if (!first.rights().write()) {
      return scratch ? Verdict.NOT_GRANTED : Verdict.UNKNOWN;
    }
    holder = first.handle();
    open(Create.of(path, Create.Access.ATTRIBUTES));
    return causesBreak(reading()) ? Verdict.SOUND : Verdict.HOLDER_OVERLOOKED;
  }

  /** Whether the server breaks our rights before it answers a rival's open. */
  private boolean causesBreak(Create rival) throws ShareException {
    Request<Opened> open = Compound.send(connection, rival).open();
    call.result(CompletableFuture.anyOf(broken, open.reply().handle((granted, refused) -> true)));
    if (Replies.failure(open) instanceof LinkLostException lost) {
      throw lost;
    }
    return broken.isDone();
  }

  private Create first() {
    Create made = Create.of(path, Create.Access.READ_WRITE).file().deleteOnClose();
    return scratch ? made.disposition(Create.Disposition.CREATE) : reading();
  }

  private Create reading() {
    return Create.of(path, Create.Access.READ).file();
  }

  @CanIgnoreReturnValue
  private Opened open(Create create) throws ShareException {
    Request<Opened> request = Requests.create(create);
    opens.add(request);
    return call.ask(connection, request);
  }
}
