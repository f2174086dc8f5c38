package leasefs.redirector.wire;

import java.net.ProtocolException;
import leasefs.redirector.Errno;

/** IOCTL, [MS-SMB2] 2.2.31 and 2.2.32. */
final class ControlMessages {
  private static final int INPUT_AT = Header.SIZE + 56;
  private static final int IS_FSCTL = 0x01;

  private static final int SET_SPARSE = 0x000900C4;
  private static final int SET_ZERO_DATA = 0x000980C8;
  private static final int REQUEST_RESUME_KEY = 0x00140078;
  private static final int COPYCHUNK_WRITE = 0x001480F2;

  private static final int RESUME_KEY_SIZE = 24;
  private static final int RESUME_ANSWER_SIZE = 32;
  private static final int COPY_ANSWER_SIZE = 12;

  // The limits of Windows and Samba for one server-side copy.
  private static final int MAX_CHUNK = 1 << 20;
  private static final int MAX_COPY = 16 << 20;

  private ControlMessages() {}

  static Request<Boolean> setSparse(HandleId handle) {
    return Request.plain(
        Command.IOCTL, "make sparse", handle, control(SET_SPARSE, handle, new Out().u8(1), 0));
  }

  /** FSCTL_SET_ZERO_DATA, [MS-FSCC] 2.3. */
  static Request<Boolean> zero(HandleId handle, long start, long end) {
    Out range = new Out().i64(start).i64(end);
    return Request.plain(Command.IOCTL, "zero", handle, control(SET_ZERO_DATA, handle, range, 0))
        .detail(() -> start + ".." + end);
  }

  /** [MS-SMB2] 2.2.32.3. */
  static Request<byte[]> resumeKey(HandleId handle) {
    return new Request<>(
        Command.IOCTL,
        "get copy key",
        handle,
        control(REQUEST_RESUME_KEY, handle, new Out(), RESUME_ANSWER_SIZE),
        reply -> output(reply).bytes(RESUME_KEY_SIZE));
  }

  /** [MS-SMB2] 2.2.31.1 and 2.2.32.1. */
  static Request<Long> copy(
      HandleId handle, byte[] key, long sourceOffset, long offset, long length) {
    Request.Encoder encoder =
        (out, terms) -> {
          if (key.length != RESUME_KEY_SIZE || length <= 0 || length > MAX_COPY) {
            throw StatusException.invalid(Errno.EINVAL, "needs a key and 1 byte to 16 MiB");
          }
          int chunks = (int) ((length + MAX_CHUNK - 1) / MAX_CHUNK);
          Out input = new Out().bytes(key).i32(chunks).i32(/* Reserved */ 0);
          for (long done = 0; done < length; done += MAX_CHUNK) {
            input.i64(sourceOffset + done).i64(offset + done);
            input.i32((int) Math.min(MAX_CHUNK, length - done)).i32(/* Reserved */ 0);
          }
          return control(COPYCHUNK_WRITE, handle, input, COPY_ANSWER_SIZE).write(out, terms);
        };
    Request.Decoder<Long> decoder =
        reply -> {
          long count = output(reply).skip(/* ChunksWritten, ChunkBytesWritten */ 8).i32();
          DataMessages.checkCount(count, length);
          return count;
        };
    return new Request<>(Command.IOCTL, "copy into", handle, encoder, decoder)
        .detail(() -> length + " at " + offset);
  }

  static Request.Encoder control(int code, HandleId handle, Out input, int room) {
    return (out, terms) -> {
      out.u16(57).u16(/* Reserved */ 0).i32(code).handle(handle);
      out.i32(input.size() == 0 ? 0 : INPUT_AT).i32(input.size()).i32(/* MaxInputResponse */ 0);
      out.i32(/* OutputOffset */ 0).i32(/* OutputCount */ 0).i32(room);
      out.i32(IS_FSCTL).i32(/* Reserved2 */ 0).bytes(input).zeros(input.size() == 0 ? 1 : 0);
      return Math.max(input.size(), room);
    };
  }

  static In output(Reply reply) throws ProtocolException {
    In in = reply.expect(49).skip(/* Reserved, CtlCode, FileId, InputOffset, InputCount */ 30);
    int offset = in.i32();
    return in.part(offset, in.i32());
  }
}
