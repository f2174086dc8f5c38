package leasefs.redirector.wire;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.net.ProtocolException;
import java.util.LinkedHashMap;
import java.util.Map;
import leasefs.redirector.Space;

/** QUERY_INFO, [MS-SMB2] 2.2.37. */
final class QueryMessages {
  static final int OF_FILE = 1;
  static final int FULL_EA_INFORMATION = 15;
  private static final int OF_FILE_SYSTEM = 2;
  private static final int ALL_INFORMATION = 18;
  private static final int FS_FULL_SIZE_INFORMATION = 7;
  private static final int RESTART_SCAN = 0x01;

  /** Holds the fixed fields of any answer, and the path that follows some. */
  private static final int SMALL_ANSWER = 4096;

  private QueryMessages() {}

  static Request<FileInfo> info(HandleId handle) {
    Request.Encoder encoder = query(handle, OF_FILE, ALL_INFORMATION, SMALL_ANSWER, 0);
    return new Request<>(Command.QUERY_INFO, "stat", handle, encoder, QueryMessages::readAll)
        .mayOverflow();
  }

  static Request<Map<String, byte[]>> attributes(HandleId handle) {
    Request.Encoder encoder =
        query(handle, OF_FILE, FULL_EA_INFORMATION, Credits.BYTES_EACH, RESTART_SCAN);
    return new Request<>(Command.QUERY_INFO, "get xattrs", handle, encoder, QueryMessages::readEas)
        .orElse(Map.of(), NtStatus.NO_EAS_ON_FILE, NtStatus.NO_MORE_EAS);
  }

  static Request<Space> space(HandleId handle) {
    Request.Encoder encoder =
        query(handle, OF_FILE_SYSTEM, FS_FULL_SIZE_INFORMATION, SMALL_ANSWER, 0);
    return new Request<>(Command.QUERY_INFO, "statfs", handle, encoder, QueryMessages::readSpace);
  }

  private static Request.Encoder query(
      HandleId handle, int type, int infoClass, int room, int flags) {
    return (out, terms) -> {
      out.u16(41).u8(type).u8(infoClass).i32(terms.room(room));
      out.zeros(/* no input buffer */ 8).i32(/* AdditionalInformation */ 0).i32(flags);
      out.handle(handle).u8(/* Buffer */ 0);
      return terms.room(room);
    };
  }

  /** FileAllInformation, [MS-FSCC] 2.4.2. */
  private static FileInfo readAll(Reply reply) throws ProtocolException {
    In in = reply.output();
    Stamps stamps = Stamps.read(in);
    int attributes = in.i32();
    long allocated = in.skip(/* Reserved */ 4).amount();
    long size = in.amount();
    int links = Math.max(0, in.i32());
    long fileId = in.skip(/* DeletePending, Directory, Reserved */ 4).i64();
    return stamps.describe(fileId, size, allocated, links, attributes, /* reparseTag= */ 0);
  }

  /** FileFullEaInformation, [MS-FSCC] 2.4.15. */
  private static Map<String, byte[]> readEas(Reply reply) throws ProtocolException {
    Map<String, byte[]> attributes = new LinkedHashMap<>();
    for (In entry : reply.output().entries()) {
      int nameSize = entry.skip(/* Flags */ 1).u8();
      int valueSize = entry.u16();
      String name = new String(entry.bytes(nameSize), UTF_8);
      byte[] value = entry.skip(/* NUL */ 1).bytes(valueSize);
      if (!name.isEmpty() && name.indexOf('\0') < 0) {
        attributes.put(name, value);
      }
    }
    return attributes;
  }

  /** FileFsFullSizeInformation, [MS-FSCC] 2.5.4. */
  private static Space readSpace(Reply reply) throws ProtocolException {
    In in = reply.output();
    long total = in.amount();
    long available = in.amount();
    long free = in.amount();
    int sectorsPerUnit = in.i32();
    int bytesPerSector = in.i32();
    if (sectorsPerUnit <= 0 || bytesPerSector <= 0) {
      throw new ProtocolException("a volume whose blocks have no size");
    }
    return new Space((long) sectorsPerUnit * bytesPerSector, total, free, available);
  }
}
