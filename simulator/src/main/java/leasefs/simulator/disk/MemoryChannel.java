package leasefs.simulator.disk;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.MappedByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.channels.FileLock;
import java.nio.channels.ReadableByteChannel;
import java.nio.channels.WritableByteChannel;
import java.nio.file.Path;
import java.util.Arrays;

/**
 * An open file of a {@link MemoryDisk}. A gathering write takes one buffer at a time, so a crash
 * can fall within a record. A disk has one live process, so every lock is granted.
 */
final class MemoryChannel extends FileChannel {
  private final MemoryDisk disk;
  private final Path path;
  private final MemoryDisk.Stored file;
  private long position;

  MemoryChannel(MemoryDisk disk, Path path, MemoryDisk.Stored file) {
    this.disk = disk;
    this.path = path;
    this.file = file;
  }

  @Override
  public int read(ByteBuffer into, long at) {
    if (at >= file.bytes.length) {
      return -1;
    }
    int count = (int) Math.min(into.remaining(), file.bytes.length - at);
    into.put(file.bytes, (int) at, count);
    return count;
  }

  @Override
  public int read(ByteBuffer into) {
    int count = read(into, position);
    position += Math.max(0, count);
    return count;
  }

  @Override
  public long read(ByteBuffer[] into, int first, int count) {
    throw new UnsupportedOperationException();
  }

  @Override
  public int write(ByteBuffer data, long at) throws IOException {
    disk.scheduler.point();
    int count = data.remaining();
    if (at + count > file.bytes.length) {
      disk.needRoom();
    }
    byte[] bytes = Arrays.copyOf(file.bytes, Math.max(file.bytes.length, (int) at + count));
    data.get(bytes, (int) at, count);
    file.bytes = bytes;
    return count;
  }

  @Override
  public int write(ByteBuffer data) throws IOException {
    int count = write(data, position);
    position += count;
    return count;
  }

  @Override
  public long write(ByteBuffer[] data, int first, int count) throws IOException {
    for (int i = first; i < first + count; i++) {
      if (data[i].hasRemaining()) {
        return write(data[i]);
      }
    }
    return 0;
  }

  @Override
  public long position() {
    return position;
  }

  @Override
  public FileChannel position(long to) {
    position = to;
    return this;
  }

  @Override
  public long size() {
    return file.bytes.length;
  }

  @Override
  public FileChannel truncate(long size) {
    disk.scheduler.point();
    file.bytes = Arrays.copyOf(file.bytes, (int) Math.min(size, file.bytes.length));
    position = Math.min(position, size);
    return this;
  }

  @Override
  public void force(boolean metadata) throws IOException {
    disk.scheduler.point();
    disk.force(path, file);
  }

  @Override
  public FileLock lock(long start, long size, boolean shared) {
    return new FileLock(this, start, size, shared) {
      @Override
      public boolean isValid() {
        return isOpen();
      }

      @Override
      public void release() {}
    };
  }

  @Override
  public FileLock tryLock(long start, long size, boolean shared) {
    return lock(start, size, shared);
  }

  @Override
  public long transferTo(long start, long count, WritableByteChannel target) {
    throw new UnsupportedOperationException();
  }

  @Override
  public long transferFrom(ReadableByteChannel source, long start, long count) {
    throw new UnsupportedOperationException();
  }

  @Override
  public MappedByteBuffer map(MapMode mode, long start, long size) {
    throw new UnsupportedOperationException();
  }

  @Override
  protected void implCloseChannel() {}
}
