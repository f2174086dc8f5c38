package leasefs.fuse;

/** The callbacks in use, each with its slot in {@code struct fuse_lowlevel_ops}. */
enum Operation {
  LOOKUP(2),
  FORGET(3),
  GETATTR(4),
  SETATTR(5),
  READLINK(6),
  MKNOD(7),
  MKDIR(8),
  UNLINK(9),
  RMDIR(10),
  SYMLINK(11),
  RENAME(12),
  LINK(13),
  OPEN(14),
  READ(15),
  WRITE(16),
  FLUSH(17),
  RELEASE(18),
  FSYNC(19),
  OPENDIR(20),
  RELEASEDIR(22),
  FSYNCDIR(23),
  STATFS(24),
  SETXATTR(25),
  GETXATTR(26),
  LISTXATTR(27),
  REMOVEXATTR(28),
  ACCESS(29),
  CREATE(30),
  GETLK(31),
  SETLK(32),
  FORGET_MULTI(38),
  FLOCK(39),
  FALLOCATE(40),
  READDIRPLUS(41),
  COPY_FILE_RANGE(42);

  static final int SLOTS = 43;

  final int slot;

  Operation(int slot) {
    this.slot = slot;
  }
}
