package leasefs.model;

/** Reads and changes a file's content, [MS-SMB2] 3.3.5.11 to 3.3.5.13. */
final class DataCommands {
  private static final int READ_DATA_AT = SmbPart.HEADER_SIZE + 16;

  private final ServerRuntime runtime;
  private final OpenTable opens;
  private final ObjectStore store;
  private final CachingBreaks breaks;
  private final LockCommand locks;
  private final WriteTimes times;

  DataCommands(
      ServerRuntime runtime,
      OpenTable opens,
      ObjectStore store,
      CachingBreaks breaks,
      LockCommand locks,
      WriteTimes times) {
    this.runtime = runtime;
    this.opens = opens;
    this.store = store;
    this.breaks = breaks;
    this.locks = locks;
    this.times = times;
  }

  SmbAnswer read(SmbPart part) {
    FieldReader in = part.body();
    int length = part.payload(in.skip(/* Padding, Flags */ 2).i32());
    long offset = in.i64();
    byte[] data = read(opens.named(part, in), offset, length);
    SmbStatus.END_OF_FILE.when(data.length < in.i32() || (data.length == 0 && length > 0));
    FieldWriter out = new FieldWriter().u16(17).u8(READ_DATA_AT).u8(/* Reserved */ 0);
    return SmbAnswer.success(out.i32(data.length).i64(/* DataRemaining, Flags */ 0).bytes(data));
  }

  SmbAnswer write(SmbPart part) {
    FieldReader in = part.body();
    byte[] data = part.range(in.u16(), part.payload(in.i32())).rest();
    long offset = in.i64();
    write(opens.named(part, in), offset, data);
    FieldWriter out = new FieldWriter().u16(17).u16(/* Reserved */ 0).i32(data.length);
    return SmbAnswer.success(out.i64(/* Remaining, the channel's information */ 0));
  }

  SmbAnswer flush(SmbPart part) {
    SmbOpen open = opens.named(part, part.body().skip(/* Reserved */ 6));
    open.require(SmbOpen.WRITING);
    store.flush(open.file);
    runtime.tell(new ServerEvent.DataFlushed(open.connection(), open.file.serial));
    return SmbAnswer.empty();
  }

  byte[] read(SmbOpen open, long offset, int length) {
    check(open, SmbOpen.READING, offset);
    locks.checkAccess(open, offset, length, /* write= */ false);
    return open.file.content.read(offset, length);
  }

  void write(SmbOpen open, long offset, byte[] data) {
    check(open, SmbOpen.WRITING, offset);
    locks.checkAccess(open, offset, data.length, /* write= */ true);
    if (data.length > 0) {
      breaks.breakReaders(open.file, open.grant);
      store.write(open.connection(), open.file, offset, data);
      times.written(open);
    } else if (runtime.has(ServerSwitch.ZEROING_GOES_UNNOTICED)) {
      breaks.breakReaders(open.file, open.grant);
    }
  }

  /** Zeroes what the file holds of the range, and leaves its size, [MS-FSA] 2.1.5.10. */
  void zero(SmbOpen open, long start, long end) {
    check(open, SmbOpen.WRITE_DATA, start);
    SmbStatus.INVALID_PARAMETER.when(end < start);
    locks.checkAccess(open, start, end - start, /* write= */ true);
    long length = Math.min(end, open.file.content.size()) - start;
    if (length > 0 && runtime.has(ServerSwitch.ZEROING_GOES_UNNOTICED)) {
      store.write(open.connection(), open.file, start, new byte[(int) length]);
      times.writtenOnDisk(open);
    } else if (length > 0) {
      write(open, start, new byte[(int) length]);
    }
  }

  void resize(SmbOpen open, long size) {
    SmbStatus.INVALID_PARAMETER.when(open.file.folder);
    check(open, SmbOpen.WRITE_DATA, size);
    if (size == open.file.content.size()) {
      runtime.tell(new ServerEvent.SizeSet(open.connection(), open.file.serial, size));
      times.catchUp(open);
    } else {
      breaks.breakReaders(open.file, open.grant);
      setSize(open, size);
    }
  }

  /** Empties the file for an open that overwrites it, which has broken all caching already. */
  void overwrite(SmbOpen open) {
    setSize(open, 0);
  }

  private void setSize(SmbOpen open, long size) {
    store.resize(open.connection(), open.file, size);
    times.resized(open);
  }

  private static void check(SmbOpen open, int access, long offset) {
    SmbStatus.INVALID_DEVICE_REQUEST.when(open.file.folder);
    open.require(access);
    SmbStatus.INVALID_PARAMETER.when(offset < 0);
  }
}
