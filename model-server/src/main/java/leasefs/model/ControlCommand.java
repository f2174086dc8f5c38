package leasefs.model;

import java.util.ArrayList;
import java.util.List;

/** IOCTL, [MS-SMB2] 3.3.5.15. */
final class ControlCommand {
  private static final int SET_SPARSE = 0x000900C4;
  private static final int SET_ZERO_DATA = 0x000980C8;
  private static final int REQUEST_RESUME_KEY = 0x00140078;
  private static final int COPYCHUNK_WRITE = 0x001480F2;
  private static final int OUTPUT_AT = SmbPart.HEADER_SIZE + 48;

  // The limits of one copy, [MS-SMB2] 3.3.3
  private static final int MAX_CHUNKS = 256;
  private static final int MAX_CHUNK_SIZE = 1 << 20;
  private static final int MAX_COPY_SIZE = 16 << 20;

  private record Chunk(long sourceOffset, long targetOffset, int length) {}

  private final OpenTable opens;
  private final DataCommands data;

  ControlCommand(OpenTable opens, DataCommands data) {
    this.opens = opens;
    this.data = data;
  }

  SmbAnswer serve(SmbPart part) {
    FieldReader in = part.body();
    int code = in.skip(/* Reserved */ 2).i32();
    SmbOpen open = opens.named(part, in);
    FieldReader input = part.range(in.i32(), part.payload(in.i32()));
    FieldWriter output = new FieldWriter();
    switch (code) {
      case SET_SPARSE -> setSparse(open, input.size() == 0 || input.u8() != 0);
      case SET_ZERO_DATA -> data.zero(open, input.i64(), input.i64());
      case REQUEST_RESUME_KEY ->
          output.i64(open.id).i64(open.volatileId).zeros(/* key's rest, no context */ 16);
      case COPYCHUNK_WRITE -> copy(open, input, output);
      default -> throw SmbStatus.INVALID_DEVICE_REQUEST.refusal();
    }
    FieldWriter out = new FieldWriter().u16(49).u16(/* Reserved */ 0).i32(code);
    out.i64(open.id).i64(open.volatileId).i32(OUTPUT_AT).i32(/* InputCount */ 0);
    out.i32(OUTPUT_AT).i32(output.size()).i64(/* Flags, Reserved2 */ 0);
    return SmbAnswer.success(out.bytes(output));
  }

  private static void setSparse(SmbOpen open, boolean sparse) {
    open.require(SmbOpen.WRITING | SmbOpen.WRITE_ATTRIBUTES);
    SmbStatus.INVALID_PARAMETER.when(open.file.folder);
    int others = open.file.attributes & ~StoredFile.SPARSE;
    open.file.setAttributes(others | (sparse ? StoredFile.SPARSE : 0));
  }

  /** [MS-SMB2] 3.3.5.15.6. */
  private void copy(SmbOpen target, FieldReader input, FieldWriter output) {
    SmbOpen source = opens.find(input.i64());
    if (source == null
        || source.volatileId != input.i64()
        || source.sessionId != target.sessionId) {
      throw SmbStatus.OBJECT_NAME_NOT_FOUND.refusal();
    }
    int count = input.skip(/* key's rest */ 8).i32();
    SmbStatus.INVALID_PARAMETER.when(count < 0 || count > MAX_CHUNKS);
    List<Chunk> chunks = new ArrayList<>();
    int total = 0;
    for (int i = 0; i < count; i++) {
      Chunk chunk = new Chunk(input.skip(/* Reserved */ 4).i64(), input.i64(), input.i32());
      SmbStatus.INVALID_PARAMETER.when(chunk.length() <= 0 || chunk.length() > MAX_CHUNK_SIZE);
      chunks.add(chunk);
      total += chunk.length();
    }
    SmbStatus.INVALID_PARAMETER.when(total > MAX_COPY_SIZE);
    for (Chunk chunk : chunks) {
      byte[] bytes = data.read(source, chunk.sourceOffset(), chunk.length());
      SmbStatus.INVALID_VIEW_SIZE.when(bytes.length < chunk.length());
      data.write(target, chunk.targetOffset(), bytes);
    }
    output.i32(count).i32(/* ChunkBytesWritten */ 0).i32(total);
  }
}
