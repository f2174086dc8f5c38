package leasefs.simulator.plan;

import java.util.List;

/** The things that programs do, each in one call or a few. Those up to SYNC change nothing. */
enum Idiom {
  CAT,
  READ,
  STAT,
  FSTAT,
  LIST,
  OPEN,
  CLOSE,
  SYNC,

  WRITE,
  WRITE_AND_SYNC,
  APPEND,
  FSYNC,
  FTRUNCATE,
  FALLOCATE,
  PUNCH,
  COPY,
  FTOUCH,
  LOCK,
  UNLOCK,
  GETLK,
  FLOCK,
  UPDATE_UNDER_LOCK,
  OVERWRITE,
  APPEND_LINE,
  CREATE_EXCLUSIVELY,
  SAVE_BY_RENAME,
  REMOVE_AND_CREATE,
  TRUNCATE,
  TOUCH,
  CHMOD,
  UNLINK,
  RENAME,
  LINK,
  MKDIR,
  RMDIR,
  REMOVE_TREE,
  RENAME_FOLDER;

  /**
   * Idioms that work on the same state, and so can race: sizes, bytes, locks, files, folders, a
   * name that is replaced, and the paths and modes of files that are being written.
   */
  static final List<List<Idiom>> THEMES =
      List.of(
          List.of(FSTAT, READ, WRITE, APPEND, FTRUNCATE, FALLOCATE, OVERWRITE, TRUNCATE),
          List.of(CAT, READ, CLOSE, WRITE, WRITE_AND_SYNC, APPEND_LINE, FTOUCH, PUNCH, COPY),
          List.of(READ, CLOSE, WRITE, FTRUNCATE, LOCK, UNLOCK, FLOCK, UPDATE_UNDER_LOCK),
          List.of(CAT, WRITE, OVERWRITE, TRUNCATE, SAVE_BY_RENAME, REMOVE_AND_CREATE, RENAME, LINK),
          List.of(STAT, LIST, APPEND_LINE, CREATE_EXCLUSIVELY, UNLINK, REMOVE_TREE, RENAME_FOLDER),
          List.of(CAT, STAT, SAVE_BY_RENAME),
          List.of(WRITE, CLOSE, APPEND_LINE, TOUCH, CHMOD, RENAME, RENAME_FOLDER));
}
