package leasefs.redirector.wire;

import static java.nio.charset.StandardCharsets.UTF_8;

import leasefs.redirector.Errno;
import org.jspecify.annotations.Nullable;

/** SET_INFO, [MS-SMB2] 2.2.39. */
final class SetMessages {
  private static final int BUFFER_AT = Header.SIZE + 32;

  // [MS-FSCC] 2.4
  private static final int BASIC_INFORMATION = 4;
  private static final int RENAME_INFORMATION = 10;
  private static final int LINK_INFORMATION = 11;
  private static final int DISPOSITION_INFORMATION = 13;
  private static final int END_OF_FILE_INFORMATION = 20;

  /** Stands for no attributes, since 0 would leave them as they are. */
  private static final int ATTRIBUTE_NORMAL = 0x80;

  /** Windows refuses a shorter rename or link, even if its name ends sooner. */
  private static final int MIN_NAMING_SIZE = 24;

  private static final int MAX_EA_NAME = 0xFF;
  private static final int MAX_EA_VALUE = 0xFFFF;

  private interface Content {
    void write(Out info) throws StatusException;
  }

  private SetMessages() {}

  /** FileBasicInformation, [MS-FSCC] 2.4.7. */
  static Request<Boolean> basic(
      HandleId handle,
      @Nullable Long created,
      @Nullable Long accessed,
      @Nullable Long modified,
      @Nullable Integer attributes) {
    int bits = attributes == null ? 0 : attributes == 0 ? ATTRIBUTE_NORMAL : attributes;
    return set(
        "set attributes",
        handle,
        BASIC_INFORMATION,
        info -> {
          info.i64(Times.toFileTime(created)).i64(Times.toFileTime(accessed));
          info.i64(Times.toFileTime(modified)).i64(/* ChangeTime */ 0);
          info.i32(bits).i32(/* Reserved */ 0);
        });
  }

  static Request<Boolean> size(HandleId handle, long size) {
    return set("resize", handle, END_OF_FILE_INFORMATION, info -> info.i64(size))
        .detail(() -> "to " + size);
  }

  static Request<Boolean> deletePending(HandleId handle, boolean pending) {
    String operation = pending ? "delete" : "undelete";
    return set(operation, handle, DISPOSITION_INFORMATION, info -> info.u8(pending ? 1 : 0));
  }

  static Request<Boolean> rename(HandleId handle, String path, boolean replace) {
    Request<Boolean> request = naming("rename", handle, RENAME_INFORMATION, path, replace);
    request.path = path;
    return request;
  }

  static Request<Boolean> link(HandleId handle, String path) {
    return naming("link", handle, LINK_INFORMATION, path, /* replace= */ false);
  }

  /** FileFullEaInformation, [MS-FSCC] 2.4.15. */
  static Request<Boolean> attribute(HandleId handle, String name, byte[] value) {
    Content content =
        info -> {
          byte[] nameBytes = name.getBytes(UTF_8);
          if (name.isEmpty() || name.indexOf('\0') >= 0) {
            throw StatusException.invalid(Errno.EINVAL, "not a valid attribute name");
          }
          if (nameBytes.length > MAX_EA_NAME) {
            throw StatusException.invalid(Errno.ERANGE, "the attribute's name is too long");
          }
          if (value.length > MAX_EA_VALUE) {
            throw StatusException.invalid(Errno.E2BIG, "the attribute's value is too long");
          }
          info.i32(/* NextEntryOffset */ 0).u8(/* Flags */ 0).u8(nameBytes.length);
          info.u16(value.length).bytes(nameBytes).u8(/* NUL */ 0).bytes(value);
        };
    return set("set xattr", handle, QueryMessages.FULL_EA_INFORMATION, content).detail(() -> name);
  }

  /** FileRenameInformation and FileLinkInformation in their SMB 2 form, [MS-FSCC] 2.4. */
  private static Request<Boolean> naming(
      String operation, HandleId handle, int infoClass, String path, boolean replace) {
    Content content =
        info -> {
          String name = Names.pathToServer(path);
          info.u8(replace ? 1 : 0).zeros(/* Reserved */ 7).i64(/* RootDirectory */ 0);
          info.i32(name.length() * Character.BYTES).text(name);
          info.zeros(Math.max(0, MIN_NAMING_SIZE - info.size()));
        };
    return set(operation, handle, infoClass, content).detail(() -> "to " + path);
  }

  private static Request<Boolean> set(
      String operation, HandleId handle, int infoClass, Content content) {
    return Request.plain(
        Command.SET_INFO,
        operation,
        handle,
        (out, terms) -> {
          Out info = new Out();
          content.write(info);
          out.u16(33).u8(QueryMessages.OF_FILE).u8(infoClass).i32(info.size()).u16(BUFFER_AT);
          out.u16(/* Reserved */ 0).i32(/* AdditionalInformation */ 0).handle(handle).bytes(info);
          return info.size();
        });
  }
}
