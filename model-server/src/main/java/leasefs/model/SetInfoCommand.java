package leasefs.model;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.nio.ByteBuffer;

/** SET_INFO, [MS-SMB2] 3.3.5.21 and [MS-FSA] 2.1.5.15. */
final class SetInfoCommand {
  /** Read-only, hidden, system and archive. */
  static final int SETTABLE_ATTRIBUTES = 0x27;

  private static final int BASIC_INFORMATION = 4;
  private static final int RENAME_INFORMATION = 10;
  private static final int LINK_INFORMATION = 11;
  private static final int DISPOSITION_INFORMATION = 13;
  private static final int END_OF_FILE_INFORMATION = 20;

  /** All of a file's extended attributes together, as on NTFS. */
  private static final int MAX_EA_SIZE = 0xFFFF;

  private static final String RESERVED_IN_EA_NAME = "\"*+,/:;<=>?[\\]|";

  private final ServerRuntime runtime;
  private final OpenTable opens;
  private final NameChanges names;
  private final DataCommands data;
  private final WriteTimes times;
  private final ChangeNotices notices;

  SetInfoCommand(
      ServerRuntime runtime,
      OpenTable opens,
      NameChanges names,
      DataCommands data,
      WriteTimes times,
      ChangeNotices notices) {
    this.runtime = runtime;
    this.opens = opens;
    this.names = names;
    this.data = data;
    this.times = times;
    this.notices = notices;
  }

  SmbAnswer serve(SmbPart part) {
    FieldReader in = part.body();
    int type = in.u8();
    int infoClass = in.u8();
    int length = part.payload(in.i32());
    FieldReader info = part.range(in.u16(), length);
    SmbOpen open = opens.named(part, in.skip(/* Reserved, AdditionalInformation */ 6));
    SmbStatus.NOT_SUPPORTED.when(type != QueryCommands.OF_FILE);
    if (open.file.names.isEmpty() && runtime.has(ServerSwitch.ACTS_ON_STALE_PATHS)) {
      SmbStatus.OBJECT_NAME_NOT_FOUND.when(
          infoClass == BASIC_INFORMATION
              || infoClass == END_OF_FILE_INFORMATION
              || infoClass == LINK_INFORMATION);
      SmbStatus.ACCESS_DENIED.when(infoClass == QueryCommands.FULL_EA_INFORMATION);
    }
    boolean done = true;
    switch (infoClass) {
      case BASIC_INFORMATION -> setBasic(open, info);
      case END_OF_FILE_INFORMATION -> data.resize(open, info.i64());
      case QueryCommands.FULL_EA_INFORMATION -> setExtended(open, info);
      case DISPOSITION_INFORMATION -> done = names.setDeletePending(open, info.u8() != 0);
      case RENAME_INFORMATION -> done = names.rename(open, info.u8() != 0, newPath(info));
      case LINK_INFORMATION -> names.link(open, newPath(info.skip(/* ReplaceIfExists */ 1)));
      default -> throw SmbStatus.INVALID_INFO_CLASS.refusal();
    }
    return done ? SmbAnswer.success(new FieldWriter().u16(2)) : SmbAnswer.WAITS;
  }

  private static String newPath(FieldReader info) {
    int length = info.skip(/* Reserved, RootDirectory */ 15).i32();
    return CreateRequest.pathOf(new FieldReader(ByteBuffer.wrap(info.bytes(length))));
  }

  /** A time of 0 or less, and attributes of 0, leave what is there. */
  private void setBasic(SmbOpen open, FieldReader info) {
    open.require(SmbOpen.WRITE_ATTRIBUTES);
    StoredFile file = open.file;
    long created = info.i64();
    long accessed = info.i64();
    long modified = info.i64();
    int attributes = info.skip(/* ChangeTime */ 8).i32();
    SmbStatus.INVALID_PARAMETER.when(!file.folder && (attributes & StoredFile.DIRECTORY) != 0);
    int filter = 0;
    int bits = (file.attributes & ~SETTABLE_ATTRIBUTES) | (attributes & SETTABLE_ATTRIBUTES);
    if (attributes != 0 && bits != file.attributes) {
      file.setAttributes(bits);
      filter |= ChangeNotices.ATTRIBUTES;
    }
    if (created > 0) {
      file.created = FieldWriter.nanosOf(created);
      file.birthStored = true;
      filter |= ChangeNotices.CREATION;
    }
    if (accessed > 0) {
      file.accessed = FieldWriter.nanosOf(accessed);
      filter |= ChangeNotices.LAST_ACCESS;
    }
    if (modified > 0) {
      times.set(open, FieldWriter.nanosOf(modified));
      filter |= ChangeNotices.LAST_WRITE;
    }
    times.catchUp(open);
    if (filter != 0) {
      changed(open, filter);
    }
  }

  /** An empty value removes the attribute. */
  private void setExtended(SmbOpen open, FieldReader info) {
    open.require(SmbOpen.WRITE_EA);
    SmbStatus.EA_TOO_LARGE.when(
        QueryCommands.extendedAttributes(open.file).size() + info.size() > MAX_EA_SIZE);
    for (FieldReader entry : info.chain()) {
      int nameLength = entry.skip(/* Flags */ 1).u8();
      int valueLength = entry.u16();
      String name = new String(entry.bytes(nameLength), UTF_8);
      SmbStatus.INVALID_EA_NAME.when(
          name.isEmpty()
              || name.chars().anyMatch(c -> c < ' ' || RESERVED_IN_EA_NAME.indexOf(c) >= 0));
      if (valueLength == 0) {
        open.file.extendedAttributes.remove(name);
      } else {
        open.file.extendedAttributes.put(name, entry.skip(/* NUL */ 1).bytes(valueLength));
      }
    }
    changed(open, ChangeNotices.EA);
  }

  private void changed(SmbOpen open, int filter) {
    open.file.noteChange(runtime.stamp());
    runtime.tell(new ServerEvent.MetadataSet(open.connection(), open.file.serial));
    notices.modified(open.name, open, filter);
  }
}
