package leasefs.fuse;

import leasefs.redirector.OpenFile;

/** One open of a file by the kernel. */
final class FileHandle {
  final Inode inode;
  final OpenFile file;

  /** The generation of the read right when the file was opened. */
  final long generation;

  /** Whether reads and writes go through the kernel's pages. */
  final boolean cached;

  /** The owner of the last lock asked for through this open, or 0. */
  volatile long lockOwner;

  /** Whether the last flock asked for through this open was a shared one. */
  volatile boolean sharesFlock;

  /** Whether the kernel wrote mapped pages through this open, which it may do after close(2). */
  volatile boolean pagesWritten;

  FileHandle(Inode inode, OpenFile file, long generation, boolean cached) {
    this.inode = inode;
    this.file = file;
    this.generation = generation;
    this.cached = cached;
  }
}
