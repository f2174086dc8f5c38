package leasefs.redirector.wire;

import java.net.ProtocolException;
import java.nio.ByteBuffer;
import leasefs.redirector.Errno;

/** READ and WRITE, [MS-SMB2] 2.2.19 to 2.2.22. */
final class DataMessages {
  /** Where the data of a READ reply starts, unless the server pads. */
  static final int READ_DATA_AT = Header.SIZE + 16;

  private static final int WRITE_DATA_AT = Header.SIZE + 48;

  /** Channel, RemainingBytes, and the offset and length of the channel's information. */
  private static final int CHANNEL_FIELDS = 12;

  /** Where in a READ reply the data is. */
  record Extent(int offset, int length) {}

  private DataMessages() {}

  static long remaining(ByteBuffer[] buffers) {
    long sum = 0;
    for (ByteBuffer buffer : buffers) {
      sum += buffer.remaining();
    }
    return sum;
  }

  static Request<Integer> read(HandleId handle, long offset, ByteBuffer[] buffers) {
    ByteBuffer[] into = views(buffers);
    long length = remaining(into);
    Request<Integer> request =
        new Request<>(
            Command.READ,
            "read",
            handle,
            (out, terms) -> {
              check(offset, length, terms.server().maxRead());
              out.u16(49).u8(READ_DATA_AT).u8(/* Flags */ 0).i32((int) length).i64(offset);
              out.handle(handle).i32(/* MinimumCount */ 0).zeros(CHANNEL_FIELDS).u8(/* Buffer */ 0);
              return (int) length;
            },
            reply -> {
              Extent extent = extent(reply);
              checkCount(extent.length(), length);
              if (extent.length() != 0 && extent.offset() < READ_DATA_AT) {
                throw new ProtocolException("data that overlaps its header");
              }
              // The reader may have put the data into the buffers straight from the socket.
              if (remaining(into) == length) {
                In data = reply.body().part(extent.offset(), extent.length());
                for (ByteBuffer buffer : into) {
                  data.copyTo(buffer);
                }
              }
              return extent.length();
            });
    request.buffers = into;
    return request.orElse(0, NtStatus.END_OF_FILE).detail(() -> length + " at " + offset);
  }

  static Extent extent(Reply reply) throws ProtocolException {
    In in = reply.expect(17);
    return new Extent(in.u8(), in.skip(/* Reserved */ 1).i32());
  }

  static Request<Integer> write(HandleId handle, long offset, ByteBuffer[] buffers) {
    ByteBuffer[] data = views(buffers);
    long length = remaining(data);
    Request<Integer> request =
        new Request<>(
            Command.WRITE,
            "write",
            handle,
            (out, terms) -> {
              check(offset, length, terms.server().maxWrite());
              out.u16(49).u16(WRITE_DATA_AT).i32((int) length).i64(offset).handle(handle);
              out.zeros(CHANNEL_FIELDS).i32(/* Flags */ 0).zeros(/* Buffer */ length == 0 ? 1 : 0);
              return (int) length;
            },
            reply -> {
              int count = reply.expect(17).skip(/* Reserved */ 2).i32();
              checkCount(count, length);
              return count;
            });
    request.buffers = data;
    return request.detail(() -> length + " at " + offset);
  }

  /** Positions and limits of our own, which the caller cannot move under us. */
  private static ByteBuffer[] views(ByteBuffer[] buffers) {
    ByteBuffer[] views = new ByteBuffer[buffers.length];
    for (int i = 0; i < views.length; i++) {
      views[i] = buffers[i].slice();
    }
    return views;
  }

  private static void check(long offset, long length, int most) throws StatusException {
    if (offset < 0 || length > most) {
      throw StatusException.invalid(
          Errno.EINVAL, length + " bytes at " + offset + ", where a request holds " + most);
    }
  }

  static void checkCount(long count, long asked) throws ProtocolException {
    if (count < 0 || count > asked) {
      throw new ProtocolException("more bytes than were asked for");
    }
  }
}
