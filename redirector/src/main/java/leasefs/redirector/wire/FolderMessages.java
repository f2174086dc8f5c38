package leasefs.redirector.wire;

import java.net.ProtocolException;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** QUERY_DIRECTORY and CHANGE_NOTIFY, [MS-SMB2] 2.2.33 and 2.2.35. */
final class FolderMessages {
  private static final int ID_FULL_DIRECTORY_INFORMATION = 38;
  private static final int PATTERN_AT = Header.SIZE + 32;
  private static final int REOPEN = 0x10;

  /** Holds an entry with the longest name. */
  private static final int MIN_LIST_ROOM = 1024;

  private static final int WATCH_TREE = 0x01;
  private static final int FILE_NAME = 0x01;
  private static final int DIR_NAME = 0x02;
  private static final int ATTRIBUTES = 0x04;
  private static final int SIZE = 0x08;
  private static final int LAST_WRITE = 0x10;
  private static final int CREATION = 0x40;
  private static final int EA = 0x80;
  private static final int WATCHED =
      FILE_NAME | DIR_NAME | ATTRIBUTES | SIZE | LAST_WRITE | CREATION | EA;

  private static final List<Change.Action> ACTIONS = List.of(Change.Action.values());

  private FolderMessages() {}

  static Request<List<DirEntry>> list(HandleId handle, @Nullable String onlyName, int bufferSize) {
    Request.Encoder encoder =
        (out, terms) -> {
          // Mapping the reserved characters leaves no wildcard in a name.
          String pattern = onlyName == null ? "*" : Names.toServer(onlyName);
          int room = terms.room(Math.max(MIN_LIST_ROOM, bufferSize));
          out.u16(33).u8(ID_FULL_DIRECTORY_INFORMATION).u8(onlyName == null ? 0 : REOPEN);
          out.i32(/* FileIndex */ 0).handle(handle);
          out.u16(PATTERN_AT).u16(pattern.length() * Character.BYTES).i32(room).text(pattern);
          return room;
        };
    Request<List<DirEntry>> request =
        new Request<>(Command.QUERY_DIRECTORY, "list", handle, encoder, FolderMessages::entries);
    if (onlyName != null) {
      request.detail(() -> "for " + onlyName);
    }
    return request.orElse(List.of(), NtStatus.NO_MORE_FILES, NtStatus.NO_SUCH_FILE);
  }

  static Request<List<Change>> watch(HandleId handle, boolean recursive) {
    Request.Encoder encoder =
        (out, terms) -> {
          int room = terms.room(Credits.BYTES_EACH);
          out.u16(32).u16(recursive ? WATCH_TREE : 0).i32(room).handle(handle);
          out.i32(WATCHED).i32(/* Reserved */ 0);
          return room;
        };
    return new Request<>(Command.CHANGE_NOTIFY, "watch", handle, encoder, FolderMessages::changes)
        .orElse(List.of(), NtStatus.NOTIFY_ENUM_DIR);
  }

  /** FileIdFullDirectoryInformation, [MS-FSCC] 2.4. */
  private static List<DirEntry> entries(Reply reply) throws ProtocolException {
    List<In> sent = reply.output().entries();
    List<DirEntry> entries = new ArrayList<>(sent.size());
    for (In in : sent) {
      Stamps stamps = Stamps.read(in.skip(/* FileIndex */ 4));
      long size = in.amount();
      long allocated = in.amount();
      int attributes = in.i32();
      int nameSize = in.i32();
      int reparseTag = in.i32();
      long fileId = in.skip(/* Reserved */ 4).i64();
      String name = Names.fromServer(in.text(nameSize));
      if (name != null) {
        FileInfo info =
            stamps.describe(fileId, size, allocated, /* links= */ 0, attributes, reparseTag);
        entries.add(new DirEntry(name, info));
      }
    }
    if (entries.isEmpty() && !sent.isEmpty()) {
      // An empty answer would pass for the end of the folder.
      throw new ProtocolException("a listing without one valid name");
    }
    return entries;
  }

  /** FILE_NOTIFY_INFORMATION, [MS-FSCC] 2.7.1. */
  private static List<Change> changes(Reply reply) throws ProtocolException {
    List<Change> changes = new ArrayList<>();
    for (In in : reply.output().entries()) {
      int action = in.i32();
      String name = in.text(in.i32());
      boolean ofStream = action < 1 || action > ACTIONS.size() || name.indexOf(':') >= 0;
      if (!ofStream) {
        String path = Names.pathFromServer(name);
        if (path == null) {
          return List.of();
        }
        changes.add(new Change(ACTIONS.get(action - 1), path));
      }
    }
    return changes;
  }
}
