package leasefs.redirector.wire;

import java.nio.ByteBuffer;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import leasefs.redirector.Rights;
import leasefs.redirector.Space;
import org.jspecify.annotations.Nullable;

/** Makes requests. Those without a result complete with true. */
public final class Requests {
  private Requests() {}

  public static Request<Opened> create(Create create) {
    return CreateMessages.create(create);
  }

  /** Answers with the file's last attributes, if {@link FileInfo#isTold}. */
  public static Request<FileInfo> close(HandleId handle) {
    return HandleMessages.close(handle);
  }

  public static Request<Boolean> flush(HandleId handle) {
    return HandleMessages.flush(handle);
  }

  public static Request<Boolean> echo() {
    return SessionMessages.bare(Command.ECHO, "echo");
  }

  /**
   * Fills the buffers in order, with at most {@link ServerInfo#maxRead} bytes. Answers with the
   * count, which is 0 at the end of the file.
   */
  public static Request<Integer> read(HandleId handle, long offset, ByteBuffer... into) {
    return DataMessages.read(handle, offset, into);
  }

  /** Writes at most {@link ServerInfo#maxWrite} bytes. Answers with the count that was written. */
  public static Request<Integer> write(HandleId handle, long offset, ByteBuffer... data) {
    return DataMessages.write(handle, offset, data);
  }

  public static Request<FileInfo> info(HandleId handle) {
    return QueryMessages.info(handle);
  }

  /**
   * The next entries of a folder; none at its end. With {@code onlyName} it starts afresh each time
   * and answers with that entry alone, in its true letter case.
   */
  public static Request<List<DirEntry>> list(
      HandleId handle, @Nullable String onlyName, int bufferSize) {
    return FolderMessages.list(handle, onlyName, bufferSize);
  }

  /** Waits for changes in a folder. An empty answer means that anything may have changed. */
  public static Request<List<Change>> watch(HandleId handle, boolean recursive) {
    return FolderMessages.watch(handle, recursive);
  }

  /** The extended attributes. */
  public static Request<Map<String, byte[]>> attributes(HandleId handle) {
    return QueryMessages.attributes(handle);
  }

  public static Request<Space> space(HandleId handle) {
    return QueryMessages.space(handle);
  }

  /** Sets what is not null. */
  public static Request<Boolean> setBasic(
      HandleId handle,
      @Nullable Long created,
      @Nullable Long accessed,
      @Nullable Long modified,
      @Nullable Integer dosAttributes) {
    return SetMessages.basic(handle, created, accessed, modified, dosAttributes);
  }

  public static Request<Boolean> setSize(HandleId handle, long size) {
    return SetMessages.size(handle, size);
  }

  public static Request<Boolean> setDeletePending(HandleId handle, boolean pending) {
    return SetMessages.deletePending(handle, pending);
  }

  public static Request<Boolean> rename(HandleId handle, String path, boolean replace) {
    return SetMessages.rename(handle, path, replace);
  }

  /** Gives the file a further name. */
  public static Request<Boolean> link(HandleId handle, String path) {
    return SetMessages.link(handle, path);
  }

  /** Sets an extended attribute, or removes it if the value is empty. */
  public static Request<Boolean> setAttribute(HandleId handle, String name, byte[] value) {
    return SetMessages.attribute(handle, name, value);
  }

  public static Request<Boolean> setSparse(HandleId handle) {
    return ControlMessages.setSparse(handle);
  }

  /** Zeroes the bytes from {@code start} up to but not including {@code end}. */
  public static Request<Boolean> zero(HandleId handle, long start, long end) {
    return ControlMessages.zero(handle, start, end);
  }

  /** The key that names this file as the source of a {@link #copy}. */
  public static Request<byte[]> resumeKey(HandleId handle) {
    return ControlMessages.resumeKey(handle);
  }

  /** Has the server copy up to 16 MiB into this file. Answers with the count. */
  public static Request<Long> copy(
      HandleId handle, byte[] key, long sourceOffset, long offset, long length) {
    return ControlMessages.copy(handle, key, sourceOffset, offset, length);
  }

  /** Takes all of the ranges or none. The protocol can wait for a single range only. */
  public static Request<Boolean> lock(HandleId handle, List<LockRange> ranges, boolean wait) {
    return HandleMessages.lock(handle, ranges, wait);
  }

  /** Each range must be exactly as it was locked. */
  public static Request<Boolean> unlock(HandleId handle, List<LockRange> ranges) {
    return HandleMessages.unlock(handle, ranges);
  }

  public static Request<Boolean> ackLease(UUID key, Rights kept) {
    return BreakMessages.ackLease(key, kept);
  }

  public static Request<Boolean> ackOplock(HandleId handle, Rights kept) {
    return BreakMessages.ackOplock(handle, kept);
  }
}
