package leasefs.tools.control;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import leasefs.redirector.Dialect;
import leasefs.redirector.Protection;
import leasefs.redirector.Rights;
import leasefs.redirector.ShareAddress;
import leasefs.redirector.Status;

/**
 * Carries a {@link Status} over a link. A mount outlives an upgrade of the command, so the trouble
 * comes last, where an older mount ends its answer and an older command stops reading.
 */
final class StatusCodec {
  private StatusCodec() {}

  static void write(ControlChannel link, Status status) throws IOException {
    link.write(status.address().host());
    link.out.writeInt(status.address().port());
    link.write(status.address().share());
    link.write(status.address().folder());
    link.write(status.dialect().name());
    link.write(status.protection().name());
    link.out.writeBoolean(status.connected());
    link.out.writeBoolean(status.watched());
    link.out.writeLong(status.reconnects());
    link.out.writeLong(status.requests());
    link.out.writeLong(status.requestsSaved());
    link.out.writeLong(status.readHits());
    link.out.writeLong(status.readMisses());
    link.out.writeLong(status.breaks());
    link.out.writeLong(status.cachedBytes());
    link.out.writeLong(status.dirtyBytes());
    link.out.writeInt(status.files().size());
    for (Status.File file : status.files()) {
      link.write(file.path());
      link.out.writeBoolean(file.rights().read());
      link.out.writeBoolean(file.rights().write());
      link.out.writeBoolean(file.rights().handle());
      link.out.writeInt(file.opens());
      link.out.writeLong(file.dirtyBytes());
      link.out.writeInt(file.locks());
    }
    link.out.writeBoolean(status.loginRefused());
    link.write(status.trouble());
  }

  static Status read(ControlChannel link) throws IOException {
    ShareAddress address =
        new ShareAddress(link.read(), link.in.readInt(), link.read(), link.read());
    Dialect dialect = Dialect.valueOf(link.read());
    Protection protection = Protection.valueOf(link.read());
    boolean connected = link.in.readBoolean();
    boolean watched = link.in.readBoolean();
    long reconnects = link.in.readLong();
    long requests = link.in.readLong();
    long requestsSaved = link.in.readLong();
    long readHits = link.in.readLong();
    long readMisses = link.in.readLong();
    long breaks = link.in.readLong();
    long cachedBytes = link.in.readLong();
    long dirtyBytes = link.in.readLong();
    List<Status.File> files = readFiles(link);
    int refusedOrEnd = link.in.read();
    String trouble = refusedOrEnd < 0 ? "" : link.read();
    return new Status(
        address,
        dialect,
        protection,
        connected,
        trouble,
        refusedOrEnd > 0,
        watched,
        reconnects,
        requests,
        requestsSaved,
        readHits,
        readMisses,
        breaks,
        cachedBytes,
        dirtyBytes,
        files);
  }

  private static List<Status.File> readFiles(ControlChannel link) throws IOException {
    List<Status.File> files = new ArrayList<>();
    for (int left = link.in.readInt(); left > 0; left--) {
      files.add(
          new Status.File(
              link.read(),
              new Rights(link.in.readBoolean(), link.in.readBoolean(), link.in.readBoolean()),
              link.in.readInt(),
              link.in.readLong(),
              link.in.readInt()));
    }
    return files;
  }
}
