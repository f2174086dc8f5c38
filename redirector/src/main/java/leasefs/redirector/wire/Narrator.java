package leasefs.redirector.wire;

import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.concurrent.ConcurrentHashMap;
import leasefs.redirector.Rights;
import leasefs.redirector.ShareException;
import leasefs.redirector.Trace;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Knows which file each handle names, for messages, and writes the connection's trace lines. */
final class Narrator {
  private static final Logger log = LoggerFactory.getLogger(Narrator.class);

  private record Label(String path, @Nullable UUID leaseKey) {}

  private final Trace trace;
  private final Map<HandleId, Label> labels = new ConcurrentHashMap<>();

  Narrator(Trace trace) {
    this.trace = trace;
  }

  /** The file that a request is about, given that of the part before it. */
  @Nullable String pathOf(Request<?> request, @Nullable String previous) {
    if (request.command == Command.CREATE) {
      return request.path;
    }
    if (request.handle == null) {
      return trace.isOn() && request.leaseKey != null ? pathOf(request.leaseKey) : null;
    }
    return request.handle.equals(HandleId.PREVIOUS) ? previous : pathOf(request.handle);
  }

  void sent(PendingRequest head) {
    if (trace.isOn()) {
      for (PendingRequest part = head; part != null; part = part.nextInFrame()) {
        emit(Trace.Source.SENT, (part == head ? "" : "+ ") + part.what() + part.request.detail());
      }
    }
  }

  void waiting(PendingRequest call) {
    if (trace.isOn()) {
      emit(Trace.Source.RECEIVED, call.what() + ": waits");
    }
  }

  void expired(PendingRequest call) {
    if (trace.isOn()) {
      emit(Trace.Source.RECEIVED, call.what() + ": the session has expired");
    }
  }

  void answered(PendingRequest call, int status, @Nullable Object result) {
    if (call.handle != null) {
      relabel(call.handle, call.request, result != null);
    }
    if (trace.isOn()) {
      emit(Trace.Source.RECEIVED, call.what() + ": " + outcome(status, result));
    }
  }

  void broken(LeaseBreak b) {
    if (trace.isOn()) {
      String of = of(pathOf(b.key()));
      emit(Trace.Source.RECEIVED, "lease break" + of + ": " + b.from() + " to " + b.to());
    }
  }

  void broken(HandleId handle, Rights to) {
    if (trace.isOn()) {
      emit(Trace.Source.RECEIVED, "oplock break" + of(pathOf(handle)) + ": to " + to);
    }
  }

  void lost(ShareException cause) {
    if (trace.isOn()) {
      emit(Trace.Source.RECEIVED, String.valueOf(cause.getMessage()));
    }
  }

  private void relabel(HandleId handle, Request<?> request, boolean succeeded) {
    String path = request.path;
    if (request.command == Command.CLOSE) {
      labels.remove(handle);
    } else if (succeeded && path != null) {
      Label old = labels.get(handle);
      labels.put(handle, new Label(path, old == null ? request.leaseKey : old.leaseKey()));
    }
  }

  private @Nullable String pathOf(HandleId handle) {
    Label label = labels.get(handle);
    return label == null ? null : label.path();
  }

  private @Nullable String pathOf(UUID leaseKey) {
    for (Label label : labels.values()) {
      if (leaseKey.equals(label.leaseKey())) {
        return label.path();
      }
    }
    return null;
  }

  private static String of(@Nullable String path) {
    return path == null ? "" : " /" + path;
  }

  private static String outcome(int status, @Nullable Object result) {
    if (result instanceof Opened opened) {
      String grant = (opened.leased() ? ", lease " : ", oplock ") + opened.rights();
      return (opened.created() ? "created" : "opened")
          + (opened.rights().isNone() ? "" : grant)
          + (opened.durable() ? ", durable" : "");
    }
    if (result instanceof Number count) {
      return count + " bytes";
    }
    if (result instanceof List<?> list) {
      return list.size() + " entries";
    }
    if (result == null) {
      return status == NtStatus.SUCCESS ? "malformed reply" : NtStatus.name(status);
    }
    return "done";
  }

  private void emit(Trace.Source source, String line) {
    try {
      trace.emit(source, line);
    } catch (RuntimeException e) {
      log.error("a trace listener failed", e);
    }
  }
}
