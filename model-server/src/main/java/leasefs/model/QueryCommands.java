package leasefs.model;

import static java.nio.charset.StandardCharsets.UTF_16LE;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.List;
import java.util.Queue;

/** QUERY_DIRECTORY and QUERY_INFO, [MS-SMB2] 3.3.5.18 and 3.3.5.20. */
final class QueryCommands {
  static final int OF_FILE = 1;
  static final int FULL_EA_INFORMATION = 15;

  private static final int OF_FILE_SYSTEM = 2;
  private static final int ALL_INFORMATION = 18;
  private static final int FS_FULL_SIZE_INFORMATION = 7;
  private static final int ID_FULL_DIRECTORY_INFORMATION = 38;
  private static final int RESTART_SCANS = 0x01;
  private static final int RETURN_SINGLE_ENTRY = 0x02;
  private static final int REOPEN = 0x10;
  private static final int SECTOR_SIZE = 512;

  /** A listing's entry without its name, and with the most padding before it. */
  private static final int ENTRY_SIZE = 80 + SmbPart.ALIGNMENT - 1;

  private final OpenTable opens;
  private final ObjectStore store;
  private final FileFacts facts;

  QueryCommands(OpenTable opens, ObjectStore store, FileFacts facts) {
    this.opens = opens;
    this.store = store;
    this.facts = facts;
  }

  /** The extended attributes as a list of FileFullEaInformation, [MS-FSCC] 2.4.15. */
  static FieldWriter extendedAttributes(StoredFile file) {
    FieldWriter out = new FieldWriter();
    file.extendedAttributes.forEach(
        (name, value) -> {
          byte[] nameBytes = name.getBytes(UTF_8);
          out.entry(Integer.BYTES).u8(/* Flags */ 0).u8(nameBytes.length).u16(value.length);
          out.bytes(nameBytes).u8(/* NUL */ 0).bytes(value);
        });
    return out;
  }

  /** The pattern is {@code *} or one name. Names made after the first request are not listed. */
  SmbAnswer list(SmbPart part) {
    FieldReader in = part.body();
    int infoClass = in.u8();
    int flags = in.u8();
    SmbOpen open = opens.named(part, in.skip(/* FileIndex */ 4));
    String pattern = part.range(in.u16(), in.u16()).text();
    int room = part.payload(in.i32());
    SmbStatus.INVALID_PARAMETER.when(!open.file.folder);
    SmbStatus.INVALID_INFO_CLASS.when(infoClass != ID_FULL_DIRECTORY_INFORMATION);
    open.require(SmbOpen.READ_DATA);
    Queue<String> names = open.unlisted;
    SmbStatus atEnd = SmbStatus.NO_MORE_FILES;
    if (names == null || (flags & (RESTART_SCANS | REOPEN)) != 0) {
      names = matching(open.name, pattern);
      open.unlisted = names;
      atEnd = SmbStatus.NO_SUCH_FILE;
    }
    FieldWriter out = new FieldWriter();
    while (!names.isEmpty() && (out.size() == 0 || (flags & RETURN_SINGLE_ENTRY) == 0)) {
      if (out.size() + ENTRY_SIZE + names.element().length() * Character.BYTES > room) {
        atEnd = SmbStatus.INFO_LENGTH_MISMATCH;
        break;
      }
      appendEntry(out, open.name, names.remove());
    }
    atEnd.when(out.size() == 0);
    return SmbAnswer.output(SmbStatus.SUCCESS, out.toBytes());
  }

  SmbAnswer info(SmbPart part) {
    FieldReader in = part.body();
    int type = in.u8();
    int infoClass = in.u8();
    int room = part.payload(in.i32());
    SmbOpen open = opens.named(part, in.skip(/* the input, AdditionalInformation, Flags */ 16));
    FieldWriter out;
    if (type == OF_FILE && infoClass == ALL_INFORMATION) {
      out = all(open);
    } else if (type == OF_FILE && infoClass == FULL_EA_INFORMATION) {
      open.require(SmbOpen.READ_EA);
      SmbStatus.NO_EAS_ON_FILE.when(open.file.extendedAttributes.isEmpty());
      out = extendedAttributes(open.file);
    } else if (type == OF_FILE_SYSTEM && infoClass == FS_FULL_SIZE_INFORMATION) {
      out = space();
    } else {
      throw SmbStatus.INVALID_INFO_CLASS.refusal();
    }
    return out.size() <= room
        ? SmbAnswer.output(SmbStatus.SUCCESS, out.toBytes())
        : SmbAnswer.output(SmbStatus.BUFFER_OVERFLOW, Arrays.copyOf(out.toBytes(), room));
  }

  private static Queue<String> matching(StoredName folder, String pattern) {
    Queue<String> names = new ArrayDeque<>();
    StoredName only = folder.child(pattern);
    if (pattern.equals("*")) {
      names.addAll(List.of(".", ".."));
      folder.file.entries.values().forEach(entry -> names.add(entry.name));
    } else if (only != null) {
      names.add(only.name);
    }
    return names;
  }

  /** FileIdFullDirectoryInformation, [MS-FSCC] 2.4. */
  private void appendEntry(FieldWriter out, StoredName folder, String name) {
    StoredName entry =
        switch (name) {
          case "." -> folder;
          case ".." -> folder.parent == null ? folder : folder.parent;
          default -> folder.child(name);
        };
    if (entry != null) {
      StoredFile file = entry.file;
      byte[] nameBytes = name.getBytes(UTF_16LE);
      facts.times(out.entry(SmbPart.ALIGNMENT).i32(/* FileIndex */ 0), file);
      out.i64(file.content.size()).i64(FileFacts.allocated(file)).i32(FileFacts.attributes(entry));
      out.i32(nameBytes.length).i32(extendedAttributes(file).size()).i32(/* Reserved */ 0);
      out.i64(file.fileId).bytes(nameBytes);
    }
  }

  /** FileAllInformation, [MS-FSCC] 2.4.2. A name that is to be deleted counts as no link. */
  private FieldWriter all(SmbOpen open) {
    StoredFile file = open.file;
    boolean deletePending = open.name.deletePending;
    byte[] path = ("\\" + open.path.replace('/', '\\')).getBytes(UTF_16LE);
    FieldWriter out = facts.times(new FieldWriter(), file);
    out.i32(FileFacts.attributes(open.name)).i32(/* Reserved */ 0);
    out.i64(FileFacts.allocated(file)).i64(file.content.size());
    out.i32(Math.max(0, file.names.size() - (deletePending ? 1 : 0)));
    out.u8(deletePending ? 1 : 0).u8(file.folder ? 1 : 0).u16(/* Reserved */ 0);
    out.i64(file.fileId).i32(extendedAttributes(file).size()).i32(open.access);
    return out.zeros(/* position, mode, alignment */ 16).i32(path.length).bytes(path);
  }

  /** FileFsFullSizeInformation, [MS-FSCC] 2.5.4. */
  private FieldWriter space() {
    long free = Math.max(0, store.capacity - store.used()) / FileFacts.CLUSTER_SIZE;
    FieldWriter out = new FieldWriter().i64(store.capacity / FileFacts.CLUSTER_SIZE);
    return out.i64(free).i64(free).i32(FileFacts.CLUSTER_SIZE / SECTOR_SIZE).i32(SECTOR_SIZE);
  }
}
