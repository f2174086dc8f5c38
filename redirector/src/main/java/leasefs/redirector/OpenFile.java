package leasefs.redirector;

import java.nio.ByteBuffer;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/** One open of a file. Any thread may use it. */
public interface OpenFile extends AutoCloseable {
  /** Receives the bytes of a read. */
  interface Sink {
    /** Called once. The buffers are direct, hold the bytes in order, and die with the call. */
    void accept(List<ByteBuffer> parts);
  }

  /** The file, with its attributes as known now. Never waits. */
  Entry.Found file();

  /** Fails if nothing may be read through this open any more, as after a lost lock. */
  void checkRead() throws ShareException;

  /** Reads {@code length} bytes, or fewer at the end of the file. A failure skips the sink. */
  void read(long offset, int length, Sink sink) throws ShareException;

  /** Writes all that remains in {@code data}. */
  void write(long offset, ByteBuffer data) throws ShareException;

  /** Writes at the end of the file, and returns the offset at which that was. */
  long append(ByteBuffer data) throws ShareException;

  /**
   * What close(2) promises: returns once the server, or under lazy close the journal, has the data.
   */
  void flush() throws ShareException;

  /** What fsync(2) promises: returns once the server has the data on its disk. */
  void sync() throws ShareException;

  /** Cuts or extends the file to {@code size} bytes. */
  void truncate(long size) throws ShareException;

  /** Makes the file at least {@code size} bytes long. */
  void extend(long size) throws ShareException;

  /** Turns a range into zeros, and into a hole where the server can. The size stays. */
  void punch(long offset, long length) throws ShareException;

  /** Has the server copy bytes from another file of the share. Returns how many; 0 at its end. */
  long copyFrom(OpenFile source, long sourceOffset, long offset, long length) throws ShareException;

  /** Sets or releases a lock, or fails with EAGAIN if somebody else's is in the way. */
  void lock(FileLock lock) throws ShareException;

  /**
   * Sets a lock once it is free, without holding a thread meanwhile. The future fails with a {@link
   * ShareException}. Cancelling it withdraws the request; if that succeeds, no lock was taken.
   */
  CompletableFuture<@Nullable Void> lockWhenFree(FileLock lock);

  /** A lock that stands in the way of this one, if any. */
  @Nullable FileLock conflict(FileLock lock) throws ShareException;

  /** Releases all range locks of an owner, as closing any of its descriptors does. */
  void unlockRanges(long owner) throws ShareException;

  /**
   * Ends this open and releases the locks that were taken through it. Call {@link #flush} first.
   */
  @Override
  void close();
}
