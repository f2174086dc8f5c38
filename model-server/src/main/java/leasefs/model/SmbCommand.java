package leasefs.model;

import java.util.List;

/** The commands, each with its code and the StructureSize of its request, [MS-SMB2] 2.2. */
enum SmbCommand {
  NEGOTIATE(0, 36),
  SESSION_SETUP(1, 25),
  LOGOFF(2, 4),
  TREE_CONNECT(3, 9),
  TREE_DISCONNECT(4, 4),
  CREATE(5, 57),
  CLOSE(6, 24),
  FLUSH(7, 24),
  READ(8, 49),
  WRITE(9, 49),
  LOCK(10, 48),
  IOCTL(11, 57),
  CANCEL(12, 4),
  ECHO(13, 4),
  QUERY_DIRECTORY(14, 33),
  CHANGE_NOTIFY(15, 32),
  QUERY_INFO(16, 41),
  SET_INFO(17, 33),
  /** The size is that for an oplock; a lease's acknowledgement is longer. */
  OPLOCK_BREAK(18, 24);

  private static final List<SmbCommand> BY_CODE = List.of(values());

  final int code;
  final int structureSize;

  SmbCommand(int code, int structureSize) {
    this.code = code;
    this.structureSize = structureSize;
  }

  static SmbCommand of(int code) {
    SmbStatus.INVALID_PARAMETER.when(code >= BY_CODE.size());
    return BY_CODE.get(code);
  }
}
