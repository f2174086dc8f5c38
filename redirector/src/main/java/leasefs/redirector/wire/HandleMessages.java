package leasefs.redirector.wire;

import java.util.List;
import leasefs.redirector.Errno;

/** CLOSE, FLUSH and LOCK, [MS-SMB2] 2.2.15 to 2.2.18 and 2.2.26. */
final class HandleMessages {
  private static final int POST_QUERY = 0x01;

  private static final int SHARED = 0x01;
  private static final int EXCLUSIVE = 0x02;
  private static final int UNLOCK = 0x04;
  private static final int FAIL_IMMEDIATELY = 0x10;

  private static final FileInfo UNTOLD = new Stamps(0, 0, 0, 0).describe(0, 0, 0, 0, 0, 0);

  private HandleMessages() {}

  static Request<FileInfo> close(HandleId handle) {
    return new Request<>(
        Command.CLOSE,
        "close",
        handle,
        (out, terms) -> {
          out.u16(24).u16(POST_QUERY).i32(/* Reserved */ 0).handle(handle);
          return 0;
        },
        reply -> {
          In in = reply.expect(60);
          boolean told = (in.u16() & POST_QUERY) != 0;
          return told ? Stamps.readOpenInfo(in.skip(/* Reserved */ 4), /* fileId= */ 0) : UNTOLD;
        });
  }

  static Request<Boolean> flush(HandleId handle) {
    return Request.plain(
        Command.FLUSH,
        "flush",
        handle,
        (out, terms) -> {
          out.u16(24).zeros(/* Reserved */ 6).handle(handle);
          return 0;
        });
  }

  static Request<Boolean> lock(HandleId handle, List<LockRange> ranges, boolean wait) {
    return locking("lock", handle, List.copyOf(ranges), wait ? 0 : FAIL_IMMEDIATELY);
  }

  static Request<Boolean> unlock(HandleId handle, List<LockRange> ranges) {
    return locking("unlock", handle, List.copyOf(ranges), UNLOCK);
  }

  private static Request<Boolean> locking(
      String operation, HandleId handle, List<LockRange> ranges, int flags) {
    Request.Encoder encoder =
        (out, terms) -> {
          if (ranges.isEmpty() || (flags == 0 && ranges.size() > 1)) {
            throw StatusException.invalid(Errno.EINVAL, "cannot take " + ranges.size() + " ranges");
          }
          out.u16(48).u16(ranges.size()).i32(/* LockSequence */ 0).handle(handle);
          for (LockRange range : ranges) {
            if (Long.compareUnsigned(range.start(), range.end()) > 0) {
              throw StatusException.invalid(Errno.EINVAL, "a range ends before it starts");
            }
            int kind = range.exclusive() ? EXCLUSIVE : SHARED;
            out.i64(range.start()).i64(range.end() - range.start());
            out.i32(flags == UNLOCK ? flags : flags | kind).i32(/* Reserved */ 0);
          }
          return out.size();
        };
    return Request.plain(Command.LOCK, operation, handle, encoder).detail(() -> describe(ranges));
  }

  private static String describe(List<LockRange> ranges) {
    if (ranges.size() != 1) {
      return ranges.size() + " ranges";
    }
    LockRange range = ranges.get(0);
    return range.start() + ".." + range.end() + (range.exclusive() ? " exclusive" : " shared");
  }
}
